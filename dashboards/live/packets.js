// A finished run's lost packets, and the way of the one that is picked.

import { getPacket } from "./api.js";
import { byId, element, refill, setText, toast } from "./dom.js";
import { count, counted, delay, moment } from "./format.js";
import { adjust, nameOf, past, view } from "./model.js";
import { seek } from "./timeline.js";

const MOST_ROWS = 500;
const FINE = ["forwarded", "delivered", "in_flight"];

const isLoss = ({ outcome }) => !FINE.includes(outcome);

/** Goes to the moment at which it ended, so that the tables are those that it met. */
async function follow(number) {
  try {
    const packet = await getPacket(number.trim());
    adjust({ packet, picked: null, detail: null });
    seek(Math.max(...packet.fates.map((fate) => fate.time_s)));
    byId("journey").scrollIntoView({ block: "nearest" });
  } catch (error) {
    toast(error.message);
  }
}

function lostButton([number, atS, src, dst, reason]) {
  const text = `${moment(atS, 2)} · ${nameOf(src)} → ${nameOf(dst)}`;
  const button = element(
    "button",
    { className: "flow", title: `Packet ${number}`, onclick: () => follow(number) },
    element("span", { className: "name" }, text),
    element("span", { className: "health" }, reason),
  );
  button.dataset.number = number;
  return button;
}

function updateList() {
  const { reasons, lost } = past(), chosen = reasons.filter(([reason]) => ["", reason].includes(view.reason));
  const sum = (entries) => entries.reduce((total, [, n]) => total + n, 0);
  const listed = lost.filter((row) => ["", row[4]].includes(view.reason));
  refill(byId("reason"), [], () => [["", sum(reasons)], ...reasons].map(([value, n]) => {
    return element("option", { value }, `${value || "all"} (${count(n)})`);
  }));
  refill(byId("lost"), view.reason, () => listed.map(lostButton));
  for (const row of byId("lost").children) row.setAttribute("aria-pressed", row.dataset.number === view.packet?.number);
  const more = sum(chosen) - listed.length;
  setText(byId("lost-note"), more ? `${count(more)} more are in packets.csv.` : lost.length ? "" : "None was lost.");
}

function ending({ dst, outcome, node, hops, time_s: timeS }) {
  const when = `at ${moment(timeS, 3)}, after ${counted(hops ?? 0, "hop")}`;
  if (node !== null) return element("p", { className: "bad" }, `Dropped at ${nameOf(node)} as ${outcome}, ${when}.`);
  return element("p", {}, outcome === "delivered" ? `Delivered to ${nameOf(dst)} ${when}.` : `Still on its way to ${nameOf(dst)} at the end.`);
}

function hopRow(hop) {
  const way = hop.to === null ? `at ${nameOf(hop.from)}` : `${nameOf(hop.from)} → ${nameOf(hop.to)}`;
  const cells = [way, delay(hop.wait_s), String(hop.retries), hop.loop.length && !isLoss(hop) ? "loop" : hop.outcome];
  const title = `${moment(hop.time_s, 6)}: ${way}, ${hop.outcome}`;
  const row = element("tr", { title, onclick: () => seek(hop.time_s) }, ...cells.map((cell) => element("td", {}, cell)));
  if (isLoss(hop) || hop.loop.length) row.dataset.tone = isLoss(hop) ? "bad" : "warn";
  return row;
}

function account({ number, src, sent_s: sentS, fates, hops }) {
  const loop = hops.findLast((hop) => hop.loop.length)?.loop;
  const header = element("tr", {}, ...["Hop", "Wait", "Retries", "Outcome"].map((text) => element("th", {}, text)));
  const body = element("tbody", {}, ...hops.slice(0, MOST_ROWS).map(hopRow));
  return [
    element("h3", {}, `Packet ${number}`, element("button", { onclick: () => adjust({ packet: null }) }, "Close")),
    element("p", { className: "quiet" }, `Made by ${nameOf(src)} at ${moment(sentS, 3)}, for ${fates.map(({ dst }) => nameOf(dst)).join(", ")}.`),
    ...fates.map(ending),
    loop && element("p", {}, `It went round a loop: ${[...loop, loop[0]].map(nameOf).join(" → ")}`),
    element("div", { className: "rows" }, element("table", {}, element("thead", {}, header), body)),
  ];
}

export function updatePackets() {
  byId("losses").hidden = !past();
  byId("journey").hidden = !view.packet;
  if (past()) updateList();
  if (view.packet) refill(byId("journey"), view.packet.number, () => account(view.packet));
}

byId("reason").addEventListener("change", ({ target }) => adjust({ reason: target.value }));
byId("packet-finder").addEventListener("submit", (event) => {
  event.preventDefault();
  follow(byId("packet").value);
});
