// Between the world, where y points up, and the canvas.

import { boundsOf } from "./layout.js";

const MARGIN = 32;
const ZOOM = [0.1, 2000];

export class Camera {
  #box = null; // all that has been seen, so that the map holds still while nodes move
  #fitted = 1;
  #steered = false;
  x = 0;
  y = 0;
  scale = 1;
  width = 0;
  height = 0;

  /** How much closer it is than when everything fits. */
  get zoom() {
    return this.scale / this.#fitted;
  }

  frame(points, width, height) {
    Object.assign(this, { width, height });
    if (this.#steered) return;
    const old = this.#box;
    const corners = old ? [{ x: old.left, y: old.bottom }, { x: old.right, y: old.top }] : [];
    const { left, bottom, right, top } = (this.#box = boundsOf([...points, ...corners]));
    const room = (side) => Math.max(side - 2 * MARGIN, 1);
    const scale = Math.min(room(width) / (right - left), room(height) / (top - bottom));
    this.scale = this.#fitted = Number.isFinite(scale) ? scale : 1;
    [this.x, this.y] = [(left + right) / 2, (bottom + top) / 2];
  }

  fit() {
    [this.#box, this.#steered] = [null, false];
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y += dy / this.scale;
    this.#steered = true;
  }

  zoomAt(spot, factor) {
    const under = this.toWorld(spot);
    this.scale = this.#fitted * Math.min(Math.max(this.zoom * factor, ZOOM[0]), ZOOM[1]);
    const drifted = this.toScreen(under);
    this.pan(spot.x - drifted.x, spot.y - drifted.y);
  }

  reveal({ x, y }) {
    if (x < 0 || y < 0 || x > this.width || y > this.height) {
      this.pan(this.width / 2 - x, this.height / 2 - y);
    }
  }

  toScreen({ x, y }) {
    return {
      x: this.width / 2 + (x - this.x) * this.scale,
      y: this.height / 2 - (y - this.y) * this.scale,
    };
  }

  toWorld({ x, y }) {
    return {
      x: this.x + (x - this.width / 2) / this.scale,
      y: this.y - (y - this.height / 2) / this.scale,
    };
  }
}
