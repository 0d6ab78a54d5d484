// The five charts. Each point is the difference between two samples of the run's totals.

import { byId, element, refill, setText, swatch } from "./dom.js";
import * as format from "./format.js";
import { happenings } from "./marks.js";
import { past, run } from "./model.js";
import { TONES, lossColour, seriesColour } from "./palette.js";
import { plot, totalAt } from "./plot.js";

const LEAST_WINDOW_S = 60;
const ratio = (part, whole) => (whole ? part / whole : null);
const line = (colour, value) => (steps) => [{ colour, values: steps.map(value) }];

function dropsByReason(steps) {
  return Object.entries(run.history.at(-1).drops).map(([reason, total], index) => {
    const so = ({ drops }) => (Object.hasOwn(drops, reason) ? drops[reason] : 0);
    const values = steps.map(({ before, after, seconds }) => (so(after) - so(before)) / seconds);
    return { name: `${reason} ${format.count(total)}`, colour: lossColour(index), values };
  });
}

const CHARTS = [
  {
    title: "Delivery", show: format.percent, most: 1,
    about: "Of the packets that arrived or were dropped in each interval, the share that arrived",
    of: line(TONES.good, ({ gain }) => ratio(gain("delivered"), gain("delivered") + gain("dropped"))),
  },
  {
    title: "Delay", show: format.delay, about: "Mean, of the packets that arrived in each interval",
    of: line(TONES.warn, ({ gain }) => ratio(gain("delay_s"), gain("delivered"))),
  },
  {
    title: "Goodput", show: format.bitrate, about: "Payload delivered",
    of: line(TONES.calm, ({ gain, seconds }) => gain("payload_bits") / seconds),
  },
  {
    title: "Control overhead", show: format.bitrate, about: "Control frames, from all nodes",
    of: line(seriesColour(3), ({ gain, seconds }) => (8 * gain("control_bytes")) / seconds),
  },
  {
    title: "Drops by reason", show: (rate) => `${format.number(rate)}/s`, stacked: true,
    about: "Packets whose last copy was lost", of: dropsByReason,
  },
];

let cursorShare = null; // of the charts' width, while the pointer is on one
let drawn = [];

function point(share) {
  cursorShare = share;
  updateCharts();
}

const figures = CHARTS.map((chart) => {
  const canvas = element("canvas", {
    role: "img",
    ariaLabel: `${chart.title} over time`,
    onpointermove: (event) => point(event.offsetX / canvas.clientWidth),
    onpointerleave: () => point(null),
  });
  const value = element("b"), key = element("div", { className: "key" });
  const caption = element("figcaption", { title: chart.about }, element("span", { className: "quiet name" }, chart.title), value);
  byId("charts").append(element("figure", {}, caption, element("div", { className: "plot" }, canvas), key));
  new ResizeObserver(() => run.setup && draw()).observe(canvas);
  return { chart, canvas, value, key };
});

function intervals() {
  const steps = run.history.slice(1).map((after, index) => {
    const before = run.history[index], gain = (key) => after[key] - before[key];
    return { before, after, gain, fromS: before.time_s, toS: after.time_s, seconds: gain("time_s") };
  });
  return steps.filter((step) => step.seconds > 0);
}

/** The axis doubles as the run goes on, and ends no later than the run does. */
function axisEndS() {
  if (past()) return past().end_s || run.setup.duration_s;
  const doublings = Math.max(0, Math.ceil(Math.log2(run.status.time_s / LEAST_WINDOW_S)));
  return Math.min(run.setup.duration_s, LEAST_WINDOW_S * 2 ** doublings);
}

function draw() {
  const steps = intervals(), endS = axisEndS(), marks = happenings();
  const pointed = cursorShare === null ? -1 : steps.findIndex(({ toS }) => toS >= cursorShare * endS);
  const cursorS = steps[pointed]?.toS ?? null;
  const near = marks.filter(({ atS }) => cursorShare !== null && Math.abs(atS / endS - cursorShare) < 0.02);
  for (const { chart, canvas, value, key } of figures) {
    const series = chart.of(steps);
    plot(canvas, { ...chart, series, steps, endS, marks, cursorS });
    canvas.title = near.map(({ atS, text }) => `${format.moment(atS)}: ${text}`).join("\n");
    const latest = steps.length && !run.summary ? chart.show(totalAt(series, steps.length - 1)) : "";
    setText(value, pointed < 0 ? latest : `${chart.show(totalAt(series, pointed))} at ${format.span(cursorS)}`);
    const named = series.filter(({ name }) => name).map(({ name, colour }) => [name, colour]);
    refill(key, named, () => named.map(([name, colour]) => element("span", { className: "name" }, swatch(colour), name)));
  }
}

export function updateCharts() {
  if (!run.setup) return;
  const inputs = [run.history, run.marks, run.summary, cursorShare];
  if (inputs.every((input, index) => input === drawn[index])) return;
  drawn = inputs;
  draw();
}
