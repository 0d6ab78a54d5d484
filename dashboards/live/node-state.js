// What the picked node's protocol shows: fetches it, and works out what to draw of it.

import { getLink, getNode } from "./api.js";
import { adjust, isLive, run, view } from "./model.js";
import { seriesColour } from "./palette.js";

const PERIOD_MS = 600;
let asked = { picked: null, atMs: 0, pending: false };

export async function refreshDetail() {
  const { picked } = view;
  if ((picked?.node === undefined && !picked?.link) || !isLive()) return;
  const { state, time_s: timeS } = run.status;
  const isFresh = state === "paused" && asked.timeS !== timeS ? false : performance.now() - asked.atMs < PERIOD_MS;
  if (asked.picked === picked && (asked.pending || isFresh)) return;
  const asking = (asked = { picked, timeS, atMs: performance.now(), pending: true });
  const detail = await (picked.link ? getLink(picked.link) : getNode(picked.node)).catch(() => null); // the feed reports lost contact
  asking.pending = false;
  if (detail && view.picked === picked && isLive()) adjust({ detail });
}

const distinct = (values) => [...new Set(values)];

/** The layer and destination to draw: those chosen if this node has them, or else a likely pair. */
export function currentChoice() {
  const { routes = [], link_values: values = [] } = view.detail ?? {};
  const layers = distinct(values.map((value) => value.name));
  const layer = view.layer === "" || layers.includes(view.layer) ? view.layer : (layers[0] ?? "");
  const entries = layer ? values.filter((value) => value.name === layer) : routes;
  const destinations = distinct(entries.map((entry) => entry.dst)).sort((a, b) => a - b);
  if (!layer) destinations.unshift(null); // all of them
  const sinks = layer ? run.flows.flatMap((flow) => flow.dsts) : [];
  const toward = [view.toward, ...sinks, ...destinations].find((dst) => destinations.includes(dst));
  const rows = entries.filter((entry) => entry.dst === toward || (!layer && toward === null));
  return { layers, layer, destinations, toward, rows };
}

/** A colour for each next hop of the picked node. */
export function hopColours() {
  const hops = distinct((view.detail?.routes ?? []).map((route) => route.next_hop));
  return new Map(hops.sort((a, b) => a - b).map((hop, index) => [hop, seriesColour(index)]));
}
