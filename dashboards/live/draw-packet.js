// Draws the way of the picked packet, and where and why it ended.

import { shortened } from "./format.js";
import { nameOf, view } from "./model.js";
import { INK, TONES } from "./palette.js";
import { arrowhead, between, cross, distance, ring, strokeLines, tag } from "./shapes.js";

/** Each direction of a link once, with how often it was taken. A protocol may name a node that is not there. */
function legs(hops, spots) {
  const loops = hops.filter((hop) => hop.loop.length).map((hop) => hop.loop);
  const looped = new Set(loops.flatMap((loop) => loop.map((node, k) => `${node} ${loop[(k + 1) % loop.length]}`)));
  const found = new Map();
  for (const { from, to, arrived } of hops.filter((hop) => spots[hop.to])) {
    const key = `${from} ${to}`, { times = 0, crossed = false } = found.get(key) ?? {};
    found.set(key, { from, to, times: times + 1, crossed: crossed || arrived, inLoop: looped.has(key) });
  }
  return [...found.values()].map((leg) => ({ ...leg, twoWay: found.has(`${leg.to} ${leg.from}`) }));
}

function drawLeg(pen, { spots, radius }, { from, to, times, crossed, inLoop, twoWay }) {
  const a = spots[from], b = spots[to], length = distance(a, b) || 1;
  const aside = (point, by) => ({ x: point.x + ((a.y - b.y) * by) / length, y: point.y + ((b.x - a.x) * by) / length });
  const [p, q] = [a, b].map((point) => aside(point, twoWay ? 5 : 0));
  const colour = !crossed ? TONES.bad : inLoop ? TONES.warn : INK;
  const start = between(p, q, Math.min(0.3, (radius + 2) / length));
  const end = between(p, q, crossed ? Math.max(0.3, 1 - (radius + 12) / length) : 0.55);
  strokeLines(pen, [[start, end]], colour, 3, crossed ? [] : [6, 4]);
  if (crossed) arrowhead(pen, p, q, radius + 2, 12, colour);
  else cross(pen, end, 6, colour, 3);
  if (times > 1 && length > 50) tag(pen, aside(between(p, q, 0.4), 16), `×${times}`, colour);
}

export function drawPacket(pen, map) {
  if (!view.packet) return;
  const { src, fates, hops } = view.packet, { spots, radius } = map, taken = new Map();
  const label = (node, text, colour) => {
    const row = taken.get(node) ?? Number(node === view.picked?.node); // above its name
    taken.set(node, row + 1);
    ring(pen, spots[node], radius + 5, colour, 2);
    tag(pen, { x: spots[node].x, y: spots[node].y - radius - 17 - 19 * row }, shortened(text, 40), colour);
  };
  for (const leg of legs(hops, spots)) drawLeg(pen, map, leg);
  label(src, `from ${nameOf(src)}`, INK);
  for (const { dst, outcome, node } of fates) {
    label(dst, outcome === "delivered" ? `delivered to ${nameOf(dst)}` : `for ${nameOf(dst)}`, outcome === "delivered" ? TONES.good : INK);
    if (node !== null) label(node, `${outcome} at ${nameOf(node)}`, TONES.bad);
  }
}
