// Says so when the run has ended, contact is lost, or a token is needed.

import { byId, element, refill } from "./dom.js";
import { bitrate, count, delay, moment, percent } from "./format.js";
import { run } from "./model.js";

const MOST_FAILURES = 3;
const OUTCOMES = {
  complete: ["Run complete", "calm"],
  interrupted: ["Run interrupted", "warn"],
  failed: ["Run failed", "bad"],
};

const figure = (value, words) => element("span", {}, element("b", {}, value), ` ${words}`);

function ending(summary) {
  const failure = ({ node, reason }) => (node === null ? reason : `Node ${node}: ${reason}`);
  return [
    element("strong", {}, `${OUTCOMES[summary.status][0]} at ${moment(summary.time_s)}`),
    figure(percent(summary.delivery_ratio), `delivered (${count(summary.delivered)} of ${count(summary.sent)})`),
    figure(delay(summary.delay_mean_s), "mean delay"),
    figure(bitrate(summary.goodput_bps), "goodput"),
    figure(count(summary.control_frames), "control frames"),
    element("span", { className: "quiet", title: summary.digest }, `digest ${summary.digest.slice(0, 12)}`),
    ...summary.failures.slice(0, MOST_FAILURES).map((each) => element("span", { className: "bad" }, failure(each))),
  ];
}

function loss() {
  const last = run.status ? `This is how it was at ${moment(run.status.time_s)}. ` : "";
  return [
    element("strong", {}, "Contact lost"),
    element("span", {}, `The run does not answer, and has not said that it ended. ${last}Trying again…`),
  ];
}

export function updateBanner() {
  const { summary, trouble } = run, banner = byId("banner");
  byId("login").hidden = trouble !== "locked";
  banner.hidden = !summary && trouble !== "lost";
  if (banner.hidden) return;
  banner.dataset.tone = summary ? OUTCOMES[summary.status][1] : "bad";
  refill(banner, [Boolean(summary), run.status?.time_s], () => (summary ? ending(summary) : loss()));
}
