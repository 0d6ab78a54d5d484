// The few shapes that the map is made of.

import { GROUND, font } from "./palette.js";

export const between = (p, q, share) => ({ x: p.x + (q.x - p.x) * share, y: p.y + (q.y - p.y) * share });
export const distance = (p, q) => Math.hypot(p.x - q.x, p.y - q.y);

export function strokeLines(pen, lines, colour, width, dashes = []) {
  pen.beginPath();
  for (const [p, q] of lines) {
    pen.moveTo(p.x, p.y);
    pen.lineTo(q.x, q.y);
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

export function disc(pen, { x, y }, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

export function ring(pen, { x, y }, radius, colour, width, share = 1) {
  pen.beginPath();
  pen.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}

export function cross(pen, { x, y }, size, colour, width) {
  const arm = (slope) => [{ x: x - size, y: y - size * slope }, { x: x + size, y: y + size * slope }];
  strokeLines(pen, [arm(1), arm(-1)], colour, width);
}

/** A head on the line from p to q, with its tip `gap` short of q. */
export function arrowhead(pen, p, q, gap, size, colour) {
  const length = distance(p, q) || 1;
  const ux = (q.x - p.x) / length, uy = (q.y - p.y) / length;
  const x = q.x - ux * gap, y = q.y - uy * gap;
  pen.beginPath();
  pen.moveTo(x, y);
  for (const side of [-0.5, 0.5]) pen.lineTo(x - (ux + uy * side) * size, y - (uy - ux * side) * size);
  pen.fillStyle = colour;
  pen.fill();
}

/** Text on a plate, readable over anything. */
export function tag(pen, { x: middle, y }, text, colour) {
  Object.assign(pen, { font: font(11, 600), textAlign: "center", textBaseline: "middle" });
  const width = pen.measureText(text).width + 10, room = pen.canvas.clientWidth;
  const x = middle < 0 || middle > room ? middle : Math.min(Math.max(middle, width / 2 + 1), room - width / 2 - 1);
  pen.beginPath();
  pen.roundRect(x - width / 2, y - 8.5, width, 17, 5);
  Object.assign(pen, { fillStyle: GROUND, strokeStyle: colour, lineWidth: 1 });
  pen.fill();
  pen.stroke();
  pen.fillStyle = colour;
  pen.fillText(text, x, y + 0.5);
}
