// Draws what the viewer has picked or is pointing at, and the tool in hand.

import { number, shortened } from "./format.js";
import { nameOf, run, view } from "./model.js";
import { currentChoice, hopColours } from "./node-state.js";
import { INK, TONES } from "./palette.js";
import { arrowhead, between, disc, distance, ring, strokeLines, tag } from "./shapes.js";

const ROOM_FOR_A_TAG = 44; // pixels of link

/** Arrows from a node, each {to, width, colour, text}. A protocol may name a node that is not there. */
function drawSpokes(pen, { spots, radius }, node, spokes) {
  const here = spots[node];
  const real = spokes.filter(({ to }) => spots[to] && to !== node);
  for (const { to, width, colour } of real) {
    const head = 7 + width * 1.3, length = distance(here, spots[to]) || 1;
    const neck = between(here, spots[to], Math.max(0, 1 - (radius + head) / length));
    strokeLines(pen, [[here, neck]], colour, width);
    arrowhead(pen, here, spots[to], radius + 1, head, colour);
  }
  const tagged = [];
  for (const { to, colour, text } of real.sort((a, b) => b.width - a.width)) {
    const middle = between(here, spots[to], 0.55);
    const crowded = tagged.some(({ x, y }) => Math.abs(x - middle.x) < 52 && Math.abs(y - middle.y) < 17);
    if (!text || crowded || distance(here, spots[to]) < ROOM_FOR_A_TAG) continue;
    tagged.push(middle);
    tag(pen, middle, text, colour);
  }
}

/** Each destination takes the colour of the neighbour that its route leaves by. */
function routeSpokes(pen, { spots, radius }, routes) {
  const colours = hopColours(), counts = new Map();
  for (const { dst, next_hop: hop } of routes) {
    counts.set(hop, (counts.get(hop) ?? 0) + 1);
    if (spots[dst] && run.nodes[dst].state === "up") disc(pen, spots[dst], radius, colours.get(hop));
    else if (spots[dst]) ring(pen, spots[dst], radius + 3, colours.get(hop), 1.5);
  }
  return [...counts].map(([to, routed]) => ({
    to,
    width: 1.5 + 4 * Math.sqrt(routed / routes.length),
    colour: colours.get(to),
    text: routes.length === 1 ? routes[0].cost !== null && `cost ${number(routes[0].cost)}` : routed > 1 && `${routed} routes`,
  }));
}

function valueSpokes(values) {
  const largest = Math.max(...values.map(({ value }) => Math.abs(value))) || 1;
  return values.map(({ neighbour, value }) => ({
    to: neighbour,
    width: 1 + (6 * Math.abs(value)) / largest,
    colour: value < 0 ? TONES.calm : TONES.warn,
    text: number(value),
  }));
}

function nameTag(pen, { spots, radius }, node, text = nameOf(node), colour = INK) {
  tag(pen, { x: spots[node].x, y: spots[node].y - radius - 17 }, shortened(text, 40), colour);
}

function drawNode(pen, map, node) {
  const spot = map.spots[node];
  const range = run.setup.range_m ?? run.setup.ranges_m?.[node];
  if (range) {
    const reach = range * map.camera.scale;
    disc(pen, spot, reach, "#56b9ff0d");
    ring(pen, spot, reach, "#56b9ff55", 1);
  }
  const { layer, toward, rows } = currentChoice();
  drawSpokes(pen, map, node, layer ? valueSpokes(rows) : routeSpokes(pen, map, rows));
  if (map.spots[toward]) nameTag(pen, map, toward, `to ${nameOf(toward)}`, TONES.warn);
  if (run.nodes[node].state === "up") disc(pen, spot, map.radius, INK);
  ring(pen, spot, map.radius + 6, INK, 2);
  nameTag(pen, map, node);
}

export function drawLinkGlow(pen, { hovered, spots }) {
  for (const [target, colour] of [[hovered, "#ffffff26"], [view.picked, "#ffffff40"]]) {
    if (target?.link) strokeLines(pen, [target.link.map((end) => spots[end])], colour, 11);
  }
}

export function drawPicked(pen, map) {
  const { picked } = view, { hovered, spots } = map;
  picked?.link?.forEach((end) => nameTag(pen, map, end));
  if (picked?.node !== undefined) drawNode(pen, map, picked.node);
  if (hovered?.node !== undefined && hovered.node !== picked?.node) {
    ring(pen, spots[hovered.node], map.radius + 4, INK, 1);
    nameTag(pen, map, hovered.node);
  }
}

export function drawTool(pen, { stroke, pointer, spots, camera }) {
  if (stroke && distance(...stroke) > 0) {
    const far = (camera.width + camera.height) / distance(...stroke);
    strokeLines(pen, [[between(...stroke, -far), between(...stroke, far)]], TONES.bad, 2, [9, 6]);
  }
  if (view.tool === "flow" && pointer) {
    strokeLines(pen, [[spots[view.picked.node], pointer]], TONES.good, 2, [6, 5]);
  }
}
