// Joins the feed to the parts of the page.

import { follow, rememberToken, takeTokenFromAddress } from "./api.js";
import { updateBanner } from "./banner.js";
import { updateCharts } from "./charts.js";
import { byId } from "./dom.js";
import "./gestures.js";
import { updateHeader } from "./header.js";
import { updateInspector } from "./inspector.js";
import { updateMap } from "./map.js";
import { absorb, changed, onChange, run, view } from "./model.js";
import { refreshDetail } from "./node-state.js";
import { updatePackets } from "./packets.js";
import { updateSidebar } from "./sidebar.js";
import { updateTimeline } from "./timeline.js";
import { updateToolbar } from "./toolbar.js";

onChange(() => {
  if (!run.setup && !run.trouble) return;
  updateHeader();
  updateBanner();
  if (!run.setup) return;
  updateTimeline();
  updateMap();
  updateToolbar();
  updateSidebar();
  updateInspector();
  updatePackets();
  updateCharts();
  refreshDetail();
});

function onNews(parts) {
  const isAnotherRun = parts.setup && run.setup && parts.setup.run !== run.setup.run;
  if (isAnotherRun) return location.reload();
  absorb(parts);
  if (run.summary) view.tool = null;
  changed();
}

function onTrouble(trouble) {
  run.trouble = trouble;
  changed();
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  rememberToken(byId("token").value);
  location.reload();
});
addEventListener("hashchange", () => takeTokenFromAddress() && location.reload());

takeTokenFromAddress();
follow(onNews, onTrouble);
