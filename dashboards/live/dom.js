// Builds the page's elements. Whatever comes from a run goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

export function swatch(colour) {
  const dot = element("i", { className: "dot" });
  dot.style.background = colour;
  return dot;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

const builtFrom = new WeakMap();

/**
 * Rebuilds only when `inputs` differ, so that focus and a click under way survive an update.
 * For the same reason, an element that `build` gives again stays where it is.
 */
export function refill(target, inputs, build) {
  const key = JSON.stringify(inputs);
  if (builtFrom.get(target) === key) return;
  builtFrom.set(target, key);
  const wanted = new Set(build().filter(Boolean));
  for (const child of [...target.childNodes]) if (!wanted.has(child)) child.remove();
  let next = target.firstChild;
  for (const child of wanted) {
    if (child === next) next = next.nextSibling;
    else target.insertBefore(child, next);
  }
}

/** Matches a canvas to its box and the screen's density, and returns a blank context. */
export function blankCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

let toastTimer;

export function toast(text) {
  const box = Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (box.hidden = true), 6000);
}
