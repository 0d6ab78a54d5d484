// Draws one chart over scenario time: a line, or stacked bars, with the run's events marked.

import { blankCanvas } from "./dom.js";
import { roundUp, span } from "./format.js";
import { GRID, INK, QUIET, TONES, font } from "./palette.js";
import { disc, strokeLines } from "./shapes.js";

const TOP = 17, BOTTOM = 15;

function drawLine(pen, { values, colour }, steps, x, y) {
  const stretches = [[]]; // a missing value is a gap, not a zero
  values.forEach((value, index) => {
    if (value === null) stretches.push([]);
    else stretches.at(-1).push({ x: x(steps[index].toS), y: y(value) });
  });
  for (const points of stretches.filter((stretch) => stretch.length)) {
    if (points.length === 1) disc(pen, points[0], 1.3, colour);
    pen.beginPath();
    points.forEach((point) => pen.lineTo(point.x, point.y));
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.6, lineJoin: "round", fillStyle: `${colour}1f` });
    pen.stroke();
    pen.lineTo(points.at(-1).x, y(0));
    pen.lineTo(points[0].x, y(0));
    pen.fill();
  }
}

function drawBars(pen, series, steps, x, y) {
  steps.forEach(({ fromS, toS }, index) => {
    let below = 0;
    for (const { values, colour } of series) {
      const top = below + values[index];
      pen.fillStyle = colour;
      if (top > below) pen.fillRect(x(fromS), y(top), Math.max(1, x(toS) - x(fromS)), y(below) - y(top));
      below = top;
    }
  });
}

export const totalAt = (series, index) =>
  series.reduce((sum, { values }) => (values[index] === null ? null : sum + values[index]), 0);

export function plot(canvas, { series, steps, endS, marks, cursorS, stacked, most, show }) {
  const { pen, width, height } = blankCanvas(canvas);
  const top = most ?? roundUp(Math.max(0, ...steps.map((_, index) => totalAt(series, index))) || 1);
  const x = (timeS) => (timeS / endS) * (width - 1);
  const y = (value) => height - BOTTOM - (value / top) * (height - BOTTOM - TOP);
  const upright = (timeS) => [[{ x: x(timeS), y: TOP }, { x: x(timeS), y: y(0) }]];
  strokeLines(pen, [0, top / 2, top].map((value) => [{ x: 0, y: y(value) }, { x: width, y: y(value) }]), GRID, 1);
  Object.assign(pen, { font: font(10), fillStyle: QUIET, textBaseline: "bottom", textAlign: "left" });
  pen.fillText(show(top), 0, TOP - 3);
  for (const [share, textAlign] of [[0, "left"], [0.5, "center"], [1, "right"]]) {
    pen.textAlign = textAlign;
    pen.fillText(share ? span(endS * share) : "0", x(endS * share), height - 1);
  }
  if (stacked) drawBars(pen, series, steps, x, y);
  else drawLine(pen, series[0], steps, x, y);
  for (const { atS, tone } of marks) {
    strokeLines(pen, upright(atS), TONES[tone], 1, [2, 3]);
    disc(pen, { x: x(atS), y: TOP }, 2.5, TONES[tone]);
  }
  if (cursorS !== null) strokeLines(pen, upright(cursorS), INK, 1);
}
