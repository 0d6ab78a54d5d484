// What the viewer can do to the run. Each is an event or a call of the public API.

import { post } from "./api.js";
import { byId, toast } from "./dom.js";
import { joins, nameOf, originalLink, pick, run } from "./model.js";

const NEW_FLOW_RATE = 5;

/** The answer, or null after telling the viewer why not. */
export async function call(route, body) {
  try {
    const answer = await post(route, body);
    if (route === "events") answer.warnings.forEach(toast);
    return answer;
  } catch (error) {
    toast(`Not done: ${error.message}`);
    return null;
  }
}

const event = (action, fields) => call("events", { action, ...fields });

function fault(action, fields) {
  const lasts = byId("lasts").value;
  return event(action, lasts ? { ...fields, for: lasts } : fields);
}

export const kill = (node) => fault("kill", { node: nameOf(node) });
export const restart = (node) => event("restart", { node: nameOf(node) });
export const sleep = (node) => fault("sleep", { node: nameOf(node) });
export const wake = (node) => event("wake", { node: nameOf(node) });
export const cut = (link) => fault("link_down", { link: link.map(nameOf) });
export const mend = (link) => event("link_up", { link: link.map(nameOf) });
export const degrade = (link, values) => fault("set_link", { link: link.map(nameOf), ...values });
export const partition = (side) => fault("partition", { groups: [side.map(nameOf)] });
export const heal = () => event("heal");
export const stopFlow = (flow) => event("stop_flow", { flow });

export function move(node, { x, y }) {
  return fault("move", { node: nameOf(node), to: [x, y].map((m) => Number(m.toFixed(2))) });
}

/** Back to the scenario's own values, which may differ by direction. */
export async function restore(link) {
  for (const [a, b] of run.altered.filter((pair) => joins(pair, link))) {
    const { loss, delay_ns, jitter_ns, bandwidth_bps: bandwidth, cost } = originalLink(a, b);
    const values = { loss, delay: delay_ns / 1e9, jitter: jitter_ns / 1e9, bandwidth, cost };
    await event("set_link", { link: [nameOf(a), nameOf(b)], one_way: true, ...values });
  }
}

export async function startFlow(src, dst) {
  const answer = await event("start_flow", { src: nameOf(src), dst: nameOf(dst), rate: NEW_FLOW_RATE });
  if (answer) pick({ flow: answer.flows[0] });
}

/** The running node that forwards most for others, of one flow or of all. */
export function busiestRelay(onlyFlow) {
  const flows = run.flows.filter(({ id }) => onlyFlow === undefined || id === onlyFlow);
  const ends = new Set(flows.flatMap((flow) => [flow.src, ...flow.dsts]));
  const load = new Map();
  for (const { flow, from, rate, onPath } of run.hops) {
    const counts = onPath && (onlyFlow === undefined || flow === onlyFlow);
    if (counts && !ends.has(from) && !run.nodes[from].dead) load.set(from, (load.get(from) ?? 0) + rate);
  }
  return [...load].sort((a, b) => b[1] - a[1])[0]?.[0];
}
