// The side panel's account of the picked node, link or flow.

import { byId, element, refill, setText, swatch } from "./dom.js";
import * as format from "./format.js";
import {
  adjust, currentLink, flowEnds, isCut, joins, nameOf, neighbours, pickedFlow, reaches, run, view,
} from "./model.js";
import { currentChoice, hopColours } from "./node-state.js";

const MOST_ROWS = 500;
const heading = element("h3");
const facts = element("dl");
const note = element("p", { className: "quiet" });
const layers = element("select", { ariaLabel: "What to draw", onchange: chooseLayer });
const destinations = element("select", { ariaLabel: "Destination", onchange: chooseDestination });
const choices = element("div", { className: "choices" }, layers, destinations);
const table = element("table");
byId("inspector").append(heading, facts, choices, note, element("div", { className: "rows" }, table));

function chooseLayer() {
  adjust({ layer: layers.value });
}

function chooseDestination() {
  adjust({ toward: destinations.value === "" ? null : Number(destinations.value) });
}

function offer(select, options, chosen) {
  refill(select, options, () => options.map(([value, text]) => element("option", { value }, text)));
  if (select.value !== String(chosen)) select.value = chosen;
}

function offerChoices(choice) {
  const { layer, toward } = choice;
  const label = (dst) => (dst !== null ? `to ${nameOf(dst)}` : layer ? "to any" : "to all");
  offer(layers, [["", "routes"], ...choice.layers.map((name) => [name, name])], layer);
  offer(destinations, choice.destinations.map((dst) => [dst ?? "", label(dst)]), toward ?? "");
}

function describeNode(node) {
  const { state, battery, dead, z } = run.nodes[node], { detail } = view;
  const choice = currentChoice(), { layer, rows } = choice, colours = hopColours();
  offerChoices(choice);
  let remark = layer ? "The wider the arrow, the larger the value." : "Nodes take their next hop's colour.";
  if (!rows.length) remark = detail ? "Its protocol shows no routes." : "";
  if (dead || (run.summary && !detail)) remark = "It is not running, so it has no tables.";
  const valueRow = ({ neighbour, value }) => [nameOf(neighbour), format.number(value)];
  const routeRow = ({ dst, next_hop: hop, cost }) => {
    return [nameOf(dst), { text: nameOf(hop), colour: colours.get(hop) }, format.number(cost)];
  };
  return {
    title: `Node ${nameOf(node)}`,
    facts: [
      ["State", state],
      battery !== null && ["Battery", format.percent(battery)],
      z && ["Height", format.metres(z)],
      ["Links", neighbours(node).length],
      detail?.ip && ["Address", detail.ip],
      detail?.pid && ["Process", detail.pid],
      detail?.host && ["Host", detail.host],
      detail?.restarts && ["Restarts", detail.restarts],
      ...Object.entries(detail?.gauges ?? {}).map(([name, value]) => [name, format.number(value)]),
    ],
    note: detail?.error ?? remark,
    columns: layer ? ["Neighbour", layer] : ["To", "Next hop", "Cost"],
    rows: rows.map(layer ? valueRow : routeRow),
    hasChoices: Boolean(detail) && !dead,
  };
}

function describeLink([a, b]) {
  const both = (show) => [...new Set([currentLink(a, b), currentLink(b, a)].map(show))].join(" / ");
  const hops = run.hops.filter(({ from, to }) => joins([from, to], [a, b]));
  const p = run.nodes[a], q = run.nodes[b];
  const signals = [...new Set(view.detail?.rssi)].filter((dbm) => dbm !== null).map((dbm) => dbm.toFixed(1));
  const ways = run.nodes[a].dead || run.nodes[b].dead ? 0 : reaches(a, b) + reaches(b, a);
  return {
    title: `Link ${nameOf(a)} ↔ ${nameOf(b)}`,
    facts: [
      ["State", isCut([a, b]) ? "cut" : ["out of reach", "one way", "up"][ways]],
      run.setup.placed && ["Length", format.metres(Math.hypot(p.x - q.x, p.y - q.y, p.z - q.z))],
      signals.length && ["Signal", `${signals.join(" / ")} dBm`],
      ["Loss", both((link) => format.percent(link.loss))],
      ["Delay", both((link) => format.delay(link.delay_ns / 1e9))],
      ["Bandwidth", both((link) => format.bitrate(link.bandwidth_bps))],
      ["Cost", both((link) => format.number(link.cost))],
      ["Data", `${format.number(hops.reduce((sum, hop) => sum + hop.rate, 0))} packets/s`],
    ],
  };
}

/** A flow's hops, in order from its source. */
function pathOf(flow) {
  const hops = run.hops.filter((hop) => hop.flow === flow.id && hop.onPath);
  const depth = new Map([[flow.src, 0]]);
  for (const [node, steps] of depth) {
    for (const { from, to } of hops) if (from === node && !depth.has(to)) depth.set(to, steps + 1);
  }
  const rank = ({ from }) => depth.get(from) ?? hops.length;
  return hops.sort((a, b) => rank(a) - rank(b) || a.to - b.to);
}

function describeFlow(flow) {
  const hops = pathOf(flow);
  return {
    title: flow.name ?? `Flow ${flowEnds(flow)}`,
    facts: [
      ["Offered", flow.rate ? `${format.number(flow.rate)} packets/s` : "by programs"],
      ["Delivered", `${format.count(flow.delivered)} of ${format.count(flow.sent)}`],
      ["Mean delay", format.delay(flow.delay_mean_s)],
      ["Mean hops", format.number(flow.delivered ? flow.hops / flow.delivered : null)],
    ],
    note: hops.length ? "" : "No link has been seen to carry it lately.",
    columns: ["From", "To", "Packets/s"],
    rows: hops.map(({ from, to, rate }) => [nameOf(from), nameOf(to), rate.toFixed(1)]),
  };
}

function tableRow(tag, cells) {
  const content = (cell) => (cell.colour ? [swatch(cell.colour), cell.text] : [cell]);
  return element("tr", {}, ...cells.map((cell) => element(tag, {}, ...content(cell))));
}

export function updateInspector() {
  const { picked } = view, flow = pickedFlow();
  let account = flow && describeFlow(flow);
  if (picked?.node !== undefined) account = describeNode(picked.node);
  if (picked?.link) account = describeLink(picked.link);
  byId("inspector").hidden = !account;
  byId("inspector").classList.toggle("below", Boolean(flow));
  if (!account) return;
  const listed = account.facts.filter(Boolean), rows = (account.rows ?? []).slice(0, MOST_ROWS);
  setText(heading, account.title);
  setText(note, account.note ?? "");
  note.hidden = !account.note;
  choices.hidden = !account.hasChoices;
  refill(facts, listed, () => listed.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
  refill(table, [account.columns, rows], () => [
    rows.length && tableRow("th", account.columns),
    ...rows.map((cells) => tableRow("td", cells)),
  ]);
}
