// The run's events as the viewer reads them, in the list and on the charts.

import { run } from "./model.js";

// For each action: its words, its tone, and the words for when it undoes itself.
const KINDS = {
  kill: ["Killed", "bad", "Kill ended:"],
  restart: ["Restarted", "good"],
  sleep: ["Put to sleep:", "warn", "Sleep ended:"],
  wake: ["Woke", "good", "Waking ended:"],
  move: ["Moved", "warn", "Move ended:"],
  link_down: ["Cut", "bad", "Cut ended:"],
  link_up: ["Mended", "good"],
  set_link: ["Changed", "warn", "Change ended:"],
  partition: ["Partitioned", "bad", "Partition ended:"],
  heal: ["Healed", "good"],
  start_flow: ["Started flow", "calm", "Stopped flow"],
  stop_flow: ["Stopped flow", "calm"],
  assign_role: ["Gave role", "calm"],
  crash: ["Crashed:", "bad"],
  first_death: ["First battery ran out", "bad"],
};

/** What has happened by a time, in order, as {atS, text, tone}. */
export function happenings(marks = run.marks, byS = run.status.time_s) {
  const all = marks.flatMap(({ action, subject, at_s: atS, until_s: untilS }) => {
    const [words, tone, undone] = KINDS[action] ?? [action, "calm", `${action} ended:`];
    const start = { atS, text: `${words} ${subject}`.trim(), tone };
    const over = untilS !== null && untilS < byS;
    return over ? [start, { atS: untilS, text: `${undone} ${subject}`, tone: "good" }] : [start];
  });
  return all.sort((a, b) => a.atS - b.atS);
}
