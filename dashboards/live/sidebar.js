// The totals, the flows and the events beside the map, and the counts below it.

import { byId, element, refill, setText, swatch } from "./dom.js";
import { count, moment, number, percent } from "./format.js";
import { happenings } from "./marks.js";
import { flowEnds, nameOf, past, pick, run, view } from "./model.js";
import { seriesColour } from "./palette.js";

const LATELY_S = 2;
const LATELY_PACKETS = 4;
const readings = new Map(); // by flow: its recent totals, oldest first

/** The share delivered of the packets that lately met their fate; undefined if too soon to say. */
function recentDelivery(flow) {
  const nowS = run.status.time_s, windowS = Math.max(LATELY_S, LATELY_PACKETS / (flow.rate ?? 1));
  const jumped = past() && Math.abs(nowS - readings.get(flow.id)?.at(-1).atS) > windowS / 2;
  if (!readings.has(flow.id) || jumped || readings.get(flow.id).at(-1).atS > nowS) readings.set(flow.id, []);
  const known = readings.get(flow.id);
  if (!known.length || nowS - known.at(-1).atS > windowS / 20) known.push({ atS: nowS, flow });
  while (known.length > 1 && known[1].atS <= nowS - windowS) known.shift();
  const since = (key) => flow[key] - known[0].flow[key];
  const decided = since("delivered") + since("dropped");
  if (decided) return since("delivered") / decided;
  return nowS - known[0].atS >= windowS ? 0 : undefined;
}

function health(flow) {
  if (!flow.sent && flow.start_s >= run.status.time_s) return [`from ${moment(flow.start_s, 0)}`, ""];
  const overall = percent(flow.sent ? flow.delivered / flow.sent : null);
  const share = flow.running ? recentDelivery(flow) : undefined;
  if (share === undefined) return [`${overall} in all`, ""];
  return [`${Math.floor(share * 100)}% now`, share >= 0.9 ? "good" : share >= 0.5 ? "warn" : "bad"];
}

function flowButton(flow) {
  const text = flow.name ? `${flow.name}: ${flowEnds(flow)}` : flowEnds(flow);
  const onclick = () => pick(view.picked?.flow === flow.id ? null : { flow: flow.id });
  return element(
    "button",
    { className: "flow", title: text, onclick },
    swatch(seriesColour(flow.id)),
    element("span", { className: "name" }, text),
    element("span", { className: "health" }),
  );
}

function updateFlows() {
  const { flows, status } = run, list = byId("flows");
  refill(list, flows.map((flow) => flow.id), () => flows.map(flowButton));
  flows.forEach((flow, index) => {
    const row = list.children[index], [text, tone] = health(flow);
    row.setAttribute("aria-pressed", view.picked?.flow === flow.id);
    row.lastChild.dataset.tone = tone;
    setText(row.lastChild, text);
  });
  const unlisted = status.flows - flows.length;
  const none = flows.length ? "" : past() ? "None." : "None. Pick a node, then “Send to…”.";
  setText(byId("flows-note"), unlisted ? `${count(unlisted)} more are not listed.` : none);
}

function eventRow({ atS, text, tone }) {
  const time = element("time", {}, moment(atS));
  time.dataset.tone = tone;
  return element("li", {}, time, element("span", { className: "name", title: text }, text));
}

function updateOwn() {
  const spread = (r) => `mean ${number(r.mean)}, ${number(r.min)} to ${number(r.max)}`;
  const rows = [
    ...Object.entries(run.own.counts).map(([name, total]) => [name, count(total)]),
    ...Object.entries(run.own.records).map(([name, found]) => [name, spread(found)]),
  ];
  byId("own").hidden = !rows.length;
  refill(byId("own-list"), rows, () => rows.flatMap(([name, text]) => {
    return [element("dt", { title: name }, name), element("dd", {}, text)];
  }));
}

/** The latest lines first: the picked node's, or else everyone's. */
function updateLog() {
  const node = view.picked?.node, lines = (node === undefined ? run.log : (view.detail?.log ?? [])).toReversed();
  byId("logged").hidden = !run.log.length;
  setText(byId("log-title"), node === undefined ? "Log" : `Log of node ${nameOf(node)}`);
  refill(byId("log"), lines, () => lines.map(([timeNs, from, text]) => {
    const who = element("span", { className: "quiet" }, `${moment(timeNs / 1e9, 3)} · ${nameOf(from)} `);
    return element("li", {}, who, text);
  }));
}

export function updateSidebar() {
  const { sent, delivered, dropped } = run.status;
  setText(byId("ratio"), percent(sent ? delivered / sent : null));
  setText(byId("totals"), `${count(delivered)} of ${count(sent)} packets; ${count(dropped)} dropped`);
  setText(byId("description"), run.setup.description ?? "");
  updateFlows();
  updateOwn();
  updateLog();
  const events = happenings().reverse();
  refill(byId("events"), events, () => events.map(eventRow));
  for (const kind of ["up", "asleep", "dead"]) {
    const nodes = run.nodes.filter((node) => (node.dead && node.state !== "absent" ? "dead" : node.state) === kind);
    setText(byId(`count-${kind}`), count(nodes.length));
  }
  byId("battery-key").hidden = run.nodes[0].battery === null;
}
