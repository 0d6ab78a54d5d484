// The colours and type of what is drawn on canvases. They match page.css.

export const GROUND = "#0e141d";
export const INK = "#e6edf6";
export const QUIET = "#93a3b8";
export const GRID = "#2b384c";
export const LINK = "#415674";
export const WALL = "#b08968";
export const NODE = "#c9d6e6";
export const TONES = { good: "#5fd69b", warn: "#f5b84b", bad: "#ff6b6b", calm: "#56b9ff" };
export const SLEEP = "#8290f0";

// No red: that is kept for faults.
const SERIES = ["#56b9ff", "#ffa552", "#5fd69b", "#d592ff", "#f2e266", "#4fe0dd", "#ff94cb", "#a9d656"];
const LOSSES = ["#ff6b6b", "#f5b84b", "#d592ff", "#56b9ff", "#4fe0dd", "#ff94cb", "#a9d656", "#c9d6e6"];

export const seriesColour = (index) => SERIES[index % SERIES.length];
export const lossColour = (index) => LOSSES[index % LOSSES.length];
export const font = (size, weight = 400) => `${weight} ${size}px system-ui, sans-serif`;
