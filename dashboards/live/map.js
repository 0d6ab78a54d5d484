// The map: where each node is on the canvas, and when to draw again.

import { Camera } from "./camera.js";
import { blankCanvas, byId } from "./dom.js";
import { drawFaults, drawLinks, drawScale, drawWalls } from "./draw-links.js";
import { drawLabels, drawNodes, drawRipples } from "./draw-nodes.js";
import { drawPacket } from "./draw-packet.js";
import { drawLinkGlow, drawPicked, drawTool } from "./draw-picked.js";
import { drawFlowEnds, drawTraffic } from "./draw-traffic.js";
import { isHuddled, layOut } from "./layout.js";
import { isLive, run, view } from "./model.js";

const LEAST_GAP_MS = 30;
const REST_PER_WORK = 4; // the browser often shares its cores with the run
const MOST_GLIDE_MS = 600;
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export const map = {
  canvas: byId("map"),
  camera: new Camera(),
  places: [], // in the world: where each node is heading
  spots: [], // on the canvas: where each node is drawn
  room: 100, // pixels between neighbours, were the nodes spread evenly
  radius: 6,
  spokeAt: [], // when each node was last seen to send a control frame
  held: null, // {node, place}, while it is dragged and until the run has moved it
  hovered: null,
  pointer: null,
  stroke: null, // the line of a partition that is being drawn
};

let glide = { from: [], sinceMs: 0, ms: 1 };
let shownNodes = [];
let shownByHops = null;
let hopPlaces = null;
let stale = true;
let dueMs = 0;

export function redraw() {
  stale = true;
}

function placesAt(nowMs) {
  const share = Math.min(1, Math.max(0, (nowMs - glide.sinceMs) / glide.ms));
  return map.places.map((to, node) => {
    const from = glide.from[node] ?? to;
    return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
  });
}

export function updateMap() {
  redraw();
  const { placed, fixed_links: fixedLinks } = run.setup;
  view.byHops ??= !placed || (fixedLinks !== null && isHuddled(run.nodes));
  if (view.byHops !== shownByHops) {
    [shownByHops, shownNodes, map.places, glide.from] = [view.byHops, [], [], []];
    map.camera.fit();
  }
  if (run.nodes === shownNodes) return;
  const nowMs = performance.now();
  if (view.byHops) {
    map.places = hopPlaces ??= layOut(run.nodes.length, fixedLinks);
  } else {
    const ms = Math.min(Math.max(nowMs - glide.sinceMs, 1), MOST_GLIDE_MS);
    glide = { from: placesAt(nowMs), sinceMs: nowMs, ms };
    map.places = run.nodes;
  }
  shownNodes.forEach((before, node) => {
    const rested = !(nowMs - map.spokeAt[node] < 1500);
    if (rested && run.nodes[node].controlFrames > before.controlFrames) map.spokeAt[node] = nowMs;
  });
  shownNodes = run.nodes;
  draw(nowMs, { onlyPlace: true });
}

function draw(nowMs, { onlyPlace = false } = {}) {
  const { canvas, camera, held } = map;
  const places = placesAt(nowMs);
  if (!held) camera.frame(places, canvas.clientWidth, canvas.clientHeight);
  else places[held.node] = held.place;
  map.spots = places.map((place) => camera.toScreen(place));
  map.room = Math.sqrt((camera.width * camera.height) / places.length) * camera.zoom;
  map.radius = Math.min(8, Math.max(2.5, map.room / 14));
  if (onlyPlace) return;

  const { pen } = blankCanvas(canvas);
  drawWalls(pen, map);
  drawLinkGlow(pen, map);
  drawLinks(pen, map);
  if (isMoving()) drawRipples(pen, map, nowMs);
  drawFaults(pen, map);
  drawTraffic(pen, map, isMoving() ? nowMs : 0);
  drawNodes(pen, map);
  drawFlowEnds(pen, map);
  drawLabels(pen, map);
  drawPacket(pen, map);
  drawPicked(pen, map);
  drawTool(pen, map);
  drawScale(pen, map);
}

const isMoving = () => isLive() && run.status.state === "running" && !stillness.matches;

function tick(nowMs) {
  requestAnimationFrame(tick);
  const gliding = dueMs < glide.sinceMs + glide.ms + LEAST_GAP_MS;
  if (!map.places.length || nowMs < dueMs || !(stale || gliding || isMoving())) return;
  stale = false;
  const beganMs = performance.now();
  draw(nowMs);
  dueMs = nowMs + Math.max(LEAST_GAP_MS, (performance.now() - beganMs) * REST_PER_WORK);
}

new ResizeObserver(redraw).observe(map.canvas);
requestAnimationFrame(tick);
