// Draws the links, the faults that lie on them, and the map's scale.

import { metres, roundUp } from "./format.js";
import { run, view } from "./model.js";
import { LINK, QUIET, TONES, WALL, font } from "./palette.js";
import { arrowhead, between, cross, distance, strokeLines, tag } from "./shapes.js";

const MOST_NODES_COMPARED = 2000;
const MOST_WALLS_NAMED = 30;

const lines = (pairs, spots) => pairs.map(([a, b]) => [spots[a], spots[b]]);

export function drawLinks(pen, { spots, radius }) {
  const dormant = ([a, b]) => run.nodes[a].state === "asleep" || run.nodes[b].state === "asleep";
  const strength = run.links.length > 4 * spots.length ? 0.6 : 1;
  // Hairlines are far cheaper to draw than any wider line.
  const width = run.links.length > 800 ? 1 / devicePixelRatio : 1;
  pen.globalAlpha = strength * 0.35;
  strokeLines(pen, lines(run.links.filter(dormant), spots), LINK, width);
  pen.globalAlpha = strength;
  strokeLines(pen, lines(run.links.filter((link) => !dormant(link)), spots), LINK, width);
  pen.globalAlpha = 1;
  for (const [a, b, both] of run.links) if (!both) arrowhead(pen, spots[a], spots[b], radius + 2, 7, LINK);
}

export function drawWalls(pen, { camera }) {
  const walls = run.setup.walls.map(([x, y, toX, toY]) => [camera.toScreen({ x, y }), camera.toScreen({ x: toX, y: toY })]);
  strokeLines(pen, walls, WALL, 4);
  if (walls.length > MOST_WALLS_NAMED) return;
  walls.forEach(([p, q], index) => {
    if (distance(p, q) > 70) tag(pen, between(p, q, 0.15), `${run.setup.walls[index][4]} dB`, WALL);
  });
}

let severed = { pairs: [] };

/** The links that would be there but for a partition. */
function severedPairs() {
  const { nodes, faults, setup } = run;
  if (severed.nodes === nodes && severed.faults === faults) return severed.pairs;
  const apart = (a, b) => faults.sides[a] !== faults.sides[b];
  const pairs = (setup.fixed_links ?? []).filter(([a, b]) => apart(a, b));
  if (setup.range_m && faults.sides.length && nodes.length <= MOST_NODES_COMPARED) {
    for (let a = 0; a < nodes.length; a++) {
      for (let b = 0; b < a; b++) {
        if (apart(a, b) && distance(nodes[a], nodes[b]) <= setup.range_m) pairs.push([a, b]);
      }
    }
  }
  severed = { nodes, faults, pairs };
  return pairs;
}

export function drawFaults(pen, { spots }) {
  // From the lower address, so that the dashes of a link's two directions coincide.
  const oneWay = (pairs) => lines(pairs.map(([a, b]) => (a < b ? [a, b] : [b, a])), spots);
  pen.globalAlpha = 0.55;
  strokeLines(pen, oneWay(severedPairs()), TONES.bad, 1, [3, 5]);
  pen.globalAlpha = 1;
  strokeLines(pen, oneWay(run.altered), TONES.warn, 5, [4, 5]);
  const cuts = oneWay(run.faults.cut);
  strokeLines(pen, cuts, TONES.bad, 1.5, [5, 5]);
  for (const [p, q] of cuts) cross(pen, between(p, q, 0.5), 4, TONES.bad, 2);
}

export function drawScale(pen, { camera }) {
  if (view.byHops) return;
  const length = roundUp(50 / camera.scale);
  const y = camera.height - 6, right = 14 + length * camera.scale;
  strokeLines(pen, [[{ x: 14, y }, { x: right, y }]], QUIET, 1);
  Object.assign(pen, { font: font(10), fillStyle: QUIET, textAlign: "left", textBaseline: "middle" });
  pen.fillText(metres(length), right + 6, y);
}
