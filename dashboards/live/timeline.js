// Exact time: steps and a planned pause on the virtual clock, and a finished run's time line.

import { call } from "./actions.js";
import { byId, element, refill } from "./dom.js";
import { moment, span } from "./format.js";
import { happenings } from "./marks.js";
import { isLive, past, run } from "./model.js";

const slider = byId("seek"), stopAt = byId("stop-at");
let wantedS = null; // until the run has been told
let seeking = false;
let held = false;

/** A drag asks for many times, and only the latest matters. */
export async function seek(timeS) {
  wantedS = Math.max(0, timeS);
  if (seeking) return;
  seeking = true;
  while (wantedS !== null) {
    const at = wantedS;
    wantedS = null;
    await call("pause", { at });
  }
  seeking = false;
}

function tick({ atS, text, tone }) {
  const title = `${moment(atS)}: ${text}`;
  const mark = element("button", { title, ariaLabel: title, onclick: () => seek(atS + 1e-6) }, "▼");
  mark.dataset.tone = tone;
  mark.style.left = `${(100 * atS) / past().end_s}%`;
  return mark;
}

export function updateTimeline() {
  const { pause_at_s: pauseAtS, time_s: timeS } = run.status;
  byId("exact").hidden = !isLive() || !(past() || run.setup.clock === "virtual");
  byId("back").hidden = byId("timeline").hidden = !past();
  stopAt.ariaLabel = past() ? "Go to a time" : "Pause at a time";
  stopAt.placeholder = past() ? "Go to…" : pauseAtS === null ? "Pause at…" : `Pauses at ${span(pauseAtS)}`;
  if (!past()) return;
  slider.max = past().end_s;
  if (!held) slider.value = timeS;
  refill(byId("ticks"), [], () => happenings(past().marks, past().end_s).map(tick));
}

const strideS = () => Number(byId("stride").value);

slider.addEventListener("input", () => seek(slider.valueAsNumber));
slider.addEventListener("pointerdown", () => (held = true));
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (held = false));
byId("step").addEventListener("click", () => call("step", { by: strideS() }));
byId("back").addEventListener("click", () => seek(run.status.time_s - strideS()));
byId("exact").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (await call("pause", { at: stopAt.value })) stopAt.value = "";
});
