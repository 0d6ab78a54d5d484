// Draws each flow on the links that have lately carried it, and marks its ends.

import { shortened } from "./format.js";
import { nameOf, pickedFlow, run, view } from "./model.js";
import { INK, seriesColour } from "./palette.js";
import { arrowhead, between, disc, distance, ring, strokeLines, tag } from "./shapes.js";

const MOST_LANES = 5;
const MOST_HOPS_WITH_DOTS = 500;
const MOST_FLOWS_WITH_ENDS = 24;
const DOT_PIXELS_PER_MS = 0.06;

function strengthOf(flow) {
  if (view.packet) return 0.14;
  if (view.picked?.flow !== undefined) return view.picked.flow === flow ? 1 : 0.14;
  return view.picked?.node === undefined ? 1 : 0.22;
}

/** Flows that share a link run side by side on it. */
function inLanes(hops, spots, gap) {
  const key = ({ from, to }) => Math.min(from, to) * spots.length + Math.max(from, to);
  const sharing = new Map();
  const lanes = hops.map((hop) => {
    const lane = sharing.get(key(hop)) ?? 0;
    sharing.set(key(hop), lane + 1);
    return lane % MOST_LANES;
  });
  return hops.map((hop, index) => {
    const p = spots[hop.from], q = spots[hop.to];
    const lane = lanes[index] - (Math.min(sharing.get(key(hop)), MOST_LANES) - 1) / 2;
    const shift = (lane * gap * Math.sign(hop.to - hop.from)) / (distance(p, q) || 1);
    const beside = ({ x, y }) => ({ x: x + (p.y - q.y) * shift, y: y + (q.x - p.x) * shift });
    return { ...hop, p: beside(p), q: beside(q) };
  });
}

function drawDots(pen, { p, q, rate }, size, nowMs) {
  const length = distance(p, q);
  // In a few steps only, or the dots would jump about as the rate wavers.
  const apart = rate > 30 ? 16 : rate > 2.5 ? 32 : 64;
  for (let along = (nowMs * DOT_PIXELS_PER_MS) % apart; along < length && along < 4000; along += apart) {
    disc(pen, between(p, q, along / length), size, INK);
  }
}

function drawSpread(pen, spots) {
  const byFlow = new Map();
  for (const { flow, from, to, onPath } of run.hops) {
    if (onPath) continue;
    if (!byFlow.has(flow)) byFlow.set(flow, []);
    byFlow.get(flow).push([spots[from], spots[to]]);
  }
  for (const [flow, lines] of byFlow) {
    pen.globalAlpha = strengthOf(flow) * (view.picked?.flow === flow ? 0.45 : 0.22);
    strokeLines(pen, lines, seriesColour(flow), 1);
  }
}

/** With `nowMs` 0 nothing moves, and arrows show the way instead. */
export function drawTraffic(pen, { spots, radius }, nowMs) {
  drawSpread(pen, spots);
  const thickness = Math.min(1, 0.35 + radius / 10);
  const hops = inLanes(run.hops.filter((hop) => hop.onPath), spots, 4 * thickness);
  for (const hop of hops) {
    const colour = seriesColour(hop.flow), picked = view.picked?.flow === hop.flow;
    const width = Math.min(5, 1 + Math.log2(1 + hop.rate) * 0.6) * thickness + (picked ? 1 : 0);
    const strength = (pen.globalAlpha = strengthOf(hop.flow));
    strokeLines(pen, [[hop.p, hop.q]], colour, width);
    if (strength < 1 || (hops.length > MOST_HOPS_WITH_DOTS && !picked)) continue;
    if (nowMs) drawDots(pen, hop, width / 2 + 0.3, nowMs);
    if (picked || !nowMs) arrowhead(pen, hop.p, hop.q, radius + 1, 5 + width * 1.5, colour);
  }
  pen.globalAlpha = 1;
}

export function drawFlowEnds(pen, { spots, radius }) {
  const picked = pickedFlow();
  const all = run.flows.length <= MOST_FLOWS_WITH_ENDS && !view.packet && view.picked?.node === undefined;
  for (const flow of picked ? [picked] : all ? run.flows : []) {
    const colour = seriesColour(flow.id);
    const label = (node, word) => {
      const { x, y } = spots[node];
      if (picked) tag(pen, { x, y: y - radius - 16 }, `${word} ${shortened(nameOf(node), 24)}`, colour);
    };
    pen.globalAlpha = flow.running || picked || run.summary ? 1 : 0.5;
    for (const node of [flow.src, ...flow.dsts].filter((end) => end !== null)) {
      if (run.nodes[node].state === "up") disc(pen, spots[node], radius + 0.5, colour);
      if (node !== flow.src) ring(pen, spots[node], radius + 5.5, colour, 2);
      label(node, node === flow.src ? "from" : "to");
    }
  }
  pen.globalAlpha = 1;
}
