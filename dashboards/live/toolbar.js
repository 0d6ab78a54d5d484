// The bar above the map, which offers what can be done to whatever is picked.

import * as act from "./actions.js";
import { byId, element, refill, setText, toast } from "./dom.js";
import { adjust, canAct, flowEnds, isCut, joins, nameOf, past, pick, pickedFlow, run, view } from "./model.js";

const button = (text, onclick, className = "") => element("button", { onclick, className }, text);
const title = (text) => element("b", { className: "name" }, text);
const hint = (text) => element("span", { className: "quiet", title: text }, text);

function killRelay(flow) {
  return button(flow === undefined ? "Kill the busiest relay" : "Kill a relay", () => {
    const relay = act.busiestRelay(flow);
    if (relay === undefined) toast("No node is relaying traffic just now.");
    else act.kill(relay);
  }, "harm");
}

function nodeActions(node, state) {
  const running = state === "up" || state === "asleep";
  if (state === "depleted") return [title(`Node ${nameOf(node)}`), hint("Its battery is empty for good.")];
  return [
    title(`Node ${nameOf(node)}`),
    running && button("Kill", () => act.kill(node), "harm"),
    state === "up" && button("Sleep", () => act.sleep(node)),
    state === "asleep" && button("Wake", () => act.wake(node), "mend"),
    button("Restart", () => act.restart(node), running ? "" : "mend"),
    running && button("Send to…", () => adjust({ tool: "flow" })),
  ];
}

// Made once, so that what is typed stays from link to link, and while the link changes.
const loss = element("input", { type: "number", min: 0, max: 100, step: "any", value: 50 });
const delay = element("input", { type: "number", min: 0, step: "any", value: 20 });
const degrading = [
  button("Degrade", () => degrade(view.picked.link)),
  element("label", {}, loss, " % loss"),
  element("label", {}, delay, " ms"),
];

function degrade(link) {
  if (!loss.reportValidity() || !delay.reportValidity()) return;
  const values = {};
  if (loss.value) values.loss = loss.valueAsNumber / 100;
  if (delay.value) values.delay = delay.valueAsNumber / 1000;
  act.degrade(link, values);
}

function linkActions(link, cut, altered) {
  return [
    title(`Link ${link.map(nameOf).join(" ↔ ")}`),
    cut ? button("Mend", () => act.mend(link), "mend") : button("Cut", () => act.cut(link), "harm"),
    ...degrading,
    altered && button("Restore", () => act.restore(link), "mend"),
  ];
}

function flowActions(flow) {
  return [
    title(`Flow ${flowEnds(flow)}`),
    flow.running && killRelay(flow.id),
    flow.running && button("Stop flow", () => act.stopFlow(flow.id)),
  ];
}

function toolActions(tool) {
  const text = tool === "flow" ? "Click the new flow's destination." : "Drag a line through the network.";
  return [element("b", {}, text), button("Cancel", () => pick(null))];
}

function generalActions() {
  return [
    killRelay(),
    button("Partition", () => adjust({ tool: "partition" }), "harm"),
    hint(`Click a node or a link to break it.${view.byHops ? "" : " Drag a node to move it."}`),
  ];
}

export function updateToolbar() {
  const { picked, tool } = view, flow = pickedFlow(), bar = byId("actions");
  const state = run.nodes[picked?.node]?.state;
  const cut = picked?.link && isCut(picked.link);
  const altered = picked?.link && run.altered.some((pair) => joins(pair, picked.link));
  const split = run.faults.sides.length > 0, ended = Boolean(run.summary);
  byId("arrangement").hidden = !(run.setup.placed && run.setup.fixed_links);
  setText(byId("arrangement"), view.byHops ? "Place by position" : "Place by hops");
  bar.disabled = byId("lasts").disabled = !canAct();
  byId("lasts").hidden = Boolean(past());
  refill(bar, [picked, tool, state, cut, altered, flow?.running, split, ended, view.byHops], () => {
    if (past()) return [hint("Drag the time line, and click a node to see its tables at that time.")];
    if (ended) return [hint("The network as it was at the end.")];
    if (tool) return toolActions(tool);
    const heal = split && button("Heal", act.heal, "mend");
    if (state) return [...nodeActions(picked.node, state), heal];
    if (picked?.link) return [...linkActions(picked.link, cut, altered), heal];
    return flow ? [...flowActions(flow), heal] : [heal, ...generalActions()];
  });
}
