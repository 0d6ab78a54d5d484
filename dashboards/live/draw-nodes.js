// Draws the nodes: their state, battery, side of a partition and name.

import { shortened } from "./format.js";
import { nameOf, run } from "./model.js";
import { GRID, GROUND, NODE, QUIET, SLEEP, TONES, font, seriesColour } from "./palette.js";
import { cross, disc, ring } from "./shapes.js";

const RIPPLE_MS = 700;
const ROOM_FOR_DETAIL = 55; // pixels for each node

export function drawRipples(pen, { spots, spokeAt, radius, room }, nowMs) {
  if (room < ROOM_FOR_DETAIL) return;
  spokeAt.forEach((sinceMs, node) => {
    const age = Math.max(0, (nowMs - sinceMs) / RIPPLE_MS);
    if (age >= 1) return;
    pen.globalAlpha = 0.4 * (1 - age);
    ring(pen, spots[node], radius * (1 + 2.2 * age), QUIET, 1);
  });
  pen.globalAlpha = 1;
}

function drawBattery(pen, spot, radius, level) {
  const width = Math.max(1.2, radius / 3);
  const tone = level > 0.5 ? "good" : level > 0.2 ? "warn" : "bad";
  ring(pen, spot, radius + width + 1, GRID, width);
  ring(pen, spot, radius + width + 1, TONES[tone], width, level);
}

export function drawNodes(pen, { spots, radius }) {
  const { sides } = run.faults;
  run.nodes.forEach(({ state, dead, battery }, node) => {
    const spot = spots[node];
    if (state === "absent") return;
    if (sides.length) disc(pen, spot, radius * 2.6, `${seriesColour(sides[node] * 3)}38`);
    if (dead) {
      disc(pen, spot, radius + 2, GROUND);
      cross(pen, spot, Math.max(3.5, radius * 0.8), TONES.bad, 2.5);
    } else if (state === "asleep") {
      disc(pen, spot, radius, GROUND);
      ring(pen, spot, radius - 0.75, SLEEP, 1.5);
    } else {
      disc(pen, spot, radius, NODE);
    }
    if (battery !== null) drawBattery(pen, spot, radius, battery);
  });
}

/** Names, where there is room, and never one over another. */
export function drawLabels(pen, { spots, radius, room, camera }) {
  if (room < ROOM_FOR_DETAIL) return;
  Object.assign(pen, { font: font(10), textAlign: "center", textBaseline: "top" });
  const taken = [];
  spots.forEach(({ x, y }, node) => {
    if (x < 0 || y < 0 || x > camera.width || y > camera.height || run.nodes[node].state === "absent") return;
    const text = shortened(nameOf(node), 16);
    const half = pen.measureText(text).width / 2 + 1;
    if (taken.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < 11)) return;
    taken.push({ x, y, half });
    const { dead, state } = run.nodes[node];
    pen.fillStyle = dead ? TONES.bad : state === "asleep" ? SLEEP : QUIET;
    pen.fillText(text, x, y + radius + 7);
  });
}
