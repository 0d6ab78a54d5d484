// The top of the page: what is running, its clock and controls, and whether the host keeps up.

import { call } from "./actions.js";
import { byId, element, refill, setText } from "./dom.js";
import { counted, delay, moment, number, span } from "./format.js";
import { isLive, past, run } from "./model.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 100];
const PACE_WINDOW_S = 3;
const PHASES = {
  starting: ["Starting", "calm"],
  running: ["Running", "good"],
  paused: ["Paused", "warn"],
  done: ["Ended", "calm"],
  lost: ["No contact", "bad"],
  locked: ["Locked", "warn"],
};

let recent = []; // statuses since the speed or the state last changed

function achievedSpeed() {
  const now = run.status;
  recent = recent.filter((old) => old.speed === now.speed && old.state === now.state);
  if (recent.at(-1) !== now) recent.push(now);
  while (recent[1]?.wall_s < now.wall_s - PACE_WINDOW_S) recent.shift();
  const wallS = now.wall_s - recent[0].wall_s;
  return now.state === "running" && wallS > 1 ? (now.time_s - recent[0].time_s) / wallS : null;
}

/** Text, tone and explanation. */
function hostSign() {
  const { fidelity, lagging, speed } = run.status, ended = Boolean(run.summary);
  if (past()?.exact) return ["Exact replay", "good", "It was run again, and gave the same digest."];
  if (past()) return [`Recorded at ${moment(run.status.seen_s)}`, "calm", "The latest record before this time."];
  if (run.setup.clock === "real") {
    const why = `99th percentile of lag since the start: ${delay(fidelity.lag_p99_s)}. ` +
      `Lost by the host: ${fidelity.host_drops}.`;
    const { fixed_speed: hasPrograms, foreseen_lag: foreseen } = run.setup;
    const advice = hasPrograms ? "it needs less traffic" : "use --clock virtual";
    const how = hasPrograms ? "" : " Run it with --clock virtual --speed 1 for the same processes and the exact result.";
    if (ended ? !fidelity.ok : lagging) return [`Host ${ended ? "fell" : "is"} behind: ${advice}`, "bad", why + how];
    if (ended) return ["Host kept up", "good", why];
    if (foreseen) return [`Host may fall behind: ${advice}`, "warn", `${why} Here ${foreseen}.`];
    return [fidelity.ok ? "Host keeps up" : "Host keeps up now", "good", why];
  }
  const behind = fidelity.behind_wall_s === undefined ? "" : ` It has been at most ${delay(fidelity.behind_wall_s)} behind the wall.`;
  const achieved = achievedSpeed(), why = `On the virtual clock, the host's load changes no result.${behind}`;
  if (achieved === null) return ["Virtual clock: no lag", "good", why];
  const times = `${number(Number(achieved.toPrecision(2)))}×`;
  if (speed === null) return [`Host runs it at ${times}`, "good", why];
  return achieved < 0.85 * speed ? [`Host manages only ${times}`, "warn", why] : ["Host keeps up", "good", why];
}

function setPill(pill, [text, tone, why = ""]) {
  setText(pill, text);
  pill.dataset.tone = tone;
  pill.title = why;
}

function updateSpeed() {
  const select = byId("speed"), { clock } = run.setup;
  const speed = run.status.speed ?? (clock === "real" ? 1 : "");
  const speeds = [...new Set([...SPEEDS, speed || 1])].sort((a, b) => a - b);
  refill(select, [speeds, speed], () => [...speeds, ...(clock === "real" ? [] : [""])].map((value) => {
    return element("option", { value, selected: value === speed }, value ? `${value}×` : "flat out");
  }));
}

export function updateHeader() {
  const { setup, status } = run, phase = run.trouble ?? status.state;
  document.body.dataset.phase = phase;
  setPill(byId("state"), PHASES[phase]);
  for (const control of [byId("pause"), byId("speed")]) {
    control.disabled = !isLive() || Boolean(setup?.fixed_speed);
    if (setup?.fixed_speed) control.title = "Real programs cannot be paused or slowed";
  }
  byId("host").hidden = Boolean(run.trouble);
  if (!setup) return;
  document.title = `${setup.scenario} · ${PHASES[phase][0]} · Hopyard`;
  const processes = setup.processes ? ` in ${counted(setup.processes, "process", "processes")}` : "";
  const nodes = counted(setup.names.length, "node") + processes;
  setText(byId("scenario"), `${setup.scenario} · ${setup.protocol}`);
  setText(byId("facts"), `${nodes} · ${setup.mac} MAC · ${setup.clock} clock`);
  const digits = status.state === "paused" && setup.clock === "virtual" ? 3 : 1;
  setText(byId("clock"), `${moment(status.time_s, digits)} of ${span(past()?.end_s ?? setup.duration_s)}`);
  byId("progress").hidden = Boolean(past());
  byId("progress").value = status.time_s / setup.duration_s;
  setText(byId("pause"), status.state !== "paused" ? "Pause" : past() ? "Play" : "Resume");
  updateSpeed();
  setPill(byId("host"), hostSign());
}

byId("pause").addEventListener("click", () => call(run.status.state === "paused" ? "resume" : "pause"));
byId("speed").addEventListener("change", ({ target }) => call("speed", { speed: Number(target.value) || null }));
