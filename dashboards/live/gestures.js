// The pointer and the keyboard on the map: pick, drag, pan, zoom, and draw a partition.

import { move, partition, startFlow } from "./actions.js";
import { byId, toast } from "./dom.js";
import { map, redraw } from "./map.js";
import { adjust, canAct, pick, run, view } from "./model.js";
import { between, distance } from "./shapes.js";

const SLACK = 5; // pixels by which a click may miss, or wander
const SETTLE_MS = 700; // for a dropped node's new place to come back in the feed
const { canvas, camera } = map;

let press = null;

const spotOf = (event) => ({ x: event.offsetX, y: event.offsetY });

function distanceToLine(spot, p, q) {
  const along = ((spot.x - p.x) * (q.x - p.x) + (spot.y - p.y) * (q.y - p.y)) / (distance(p, q) ** 2 || 1);
  return distance(spot, between(p, q, Math.min(1, Math.max(0, along))));
}

function nearest(items, measure, within) {
  let best;
  for (const item of items) {
    const away = measure(item);
    if (away < within) [best, within] = [item, away];
  }
  return best;
}

function targetAt(spot) {
  const { spots, radius } = map;
  const node = nearest(spots.keys(), (each) => distance(spots[each], spot), radius + SLACK);
  if (node !== undefined) return { node };
  // In a thicket of links, the one that stands out is the one meant.
  const busy = run.hops.filter((hop) => hop.onPath).map(({ from, to }) => [from, to]);
  for (const links of [[...run.faults.cut, ...run.altered, ...busy], run.links]) {
    const link = nearest(links, ([a, b]) => distanceToLine(spot, spots[a], spots[b]), SLACK);
    if (link) return { link: link.slice(0, 2) };
  }
  return null;
}

function drag(spot) {
  const node = press.target?.node;
  if (view.tool === "partition") {
    map.stroke = [press.start, spot];
  } else if (node !== undefined && view.byHops) {
    map.held = { node, place: camera.toWorld(spot) };
    map.places[node] = map.held.place; // only the picture changes
  } else if (node !== undefined && canAct()) {
    map.held = { node, place: camera.toWorld(spot) };
  } else {
    camera.pan(spot.x - press.last.x, spot.y - press.last.y);
  }
  press.last = spot;
}

function split([p, q]) {
  const isLeft = ({ x, y }) => (q.x - p.x) * (y - p.y) < (q.y - p.y) * (x - p.x);
  const side = [...map.spots.keys()].filter((node) => isLeft(map.spots[node]));
  if (!side.length || side.length === map.spots.length) {
    return toast("Draw the line so that there are nodes on both sides of it.");
  }
  partition(side);
  adjust({ tool: null });
}

async function drop(held) {
  held.dropped = true;
  if (!view.byHops && (await move(held.node, held.place))) {
    await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  }
  if (map.held === held) map.held = null;
  redraw();
}

function click(target) {
  if (view.tool === "flow" && target?.node !== undefined) startFlow(view.picked.node, target.node);
  else if (view.tool !== "partition") pick(target);
}

function cancel() {
  press = map.stroke = map.held = null;
  redraw();
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button || !event.isPrimary) return;
  canvas.setPointerCapture(event.pointerId);
  const start = spotOf(event);
  press = { start, last: start, target: targetAt(start), dragging: false };
});

canvas.addEventListener("pointermove", (event) => {
  if (!event.isPrimary) return;
  const spot = (map.pointer = spotOf(event));
  if (press && (press.dragging ||= distance(spot, press.start) > SLACK)) drag(spot);
  map.hovered = press || view.tool === "partition" ? null : targetAt(spot);
  canvas.style.cursor = view.tool ? "crosshair" : press ? "grabbing" : map.hovered ? "pointer" : "grab";
  redraw();
});

canvas.addEventListener("pointerup", (event) => {
  if (!press || !event.isPrimary) return;
  if (!press.dragging) click(press.target);
  else if (map.stroke) split(map.stroke);
  else if (map.held && !map.held.dropped) drop(map.held);
  press = map.stroke = null;
  redraw();
});

canvas.addEventListener("pointercancel", cancel);

canvas.addEventListener("pointerleave", () => {
  map.hovered = map.pointer = null;
  redraw();
});

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  camera.zoomAt(spotOf(event), Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)));
  redraw();
}, { passive: false });

addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  cancel();
  view.packet = null;
  pick(null);
});

byId("fit").addEventListener("click", () => {
  camera.fit();
  redraw();
});

byId("arrangement").addEventListener("click", () => adjust({ byHops: !view.byHops }));

byId("finder").addEventListener("submit", (event) => {
  event.preventDefault();
  const wanted = byId("find").value, names = run.setup?.names ?? [];
  let node = names.indexOf(wanted);
  if (node < 0) node = names.findIndex((name) => name.toLowerCase().includes(wanted.trim().toLowerCase()));
  if (node < 0) return toast(`No node's name has “${wanted}” in it.`);
  camera.reveal(map.spots[node]);
  click({ node });
});
