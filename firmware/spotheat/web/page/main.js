// Which view is shown, and keeping it up to date.

const POLL_MS = 10000;
const EAGER_POLL_MS = 2000;
const TABLES_MS = 300000;
const RESTART_MS = 60000;

let pollTimer, shownView, tablesFor, tablesAt = 0, restartedAt = 0;

const inSetup = () => shownView === "#setup";
const expectRestart = () => { restartedAt = Date.now(); };

function drawCharts() {
  if (shownView !== "") return;
  drawPlan();
  drawDays();
}

async function showView() {
  const { setup_mode: setupMode } = unit.status;
  const views = { "#settings": () => settingsView(), ...(setupMode && { "#setup": () => setupView() }) };
  const view = shownView = location.hash in views ? location.hash : "";
  const editor = byId("editor");
  for (const link of byId("nav").children) link.ariaCurrent = link.hash === view ? "page" : null;
  byId("nav").hidden = inSetup() && unit.status.alarms.includes("no_settings");
  byId("setup-link").hidden = !setupMode;
  byId("overview").hidden = !!view;
  editor.hidden = !view;
  showAlarms();
  drawCharts();
  if (!view) return;
  editor.replaceChildren(note("Loading…"));
  const nodes = await loadForms().then(views[view]).catch((error) =>
    [card("That did not load", note(fullSentence(error.message)), button("Try again", showView, "add"))]);
  if (shownView === view) editor.replaceChildren(...nodes);
}

// A unit that has just restarted knows neither its tank nor its plan for a moment.
const starting = () => unit.status?.reason === "starting";

async function loadStatus() {
  const old = unit.status, status = unit.status = await request("status");
  if (!old) return;
  if (status.version !== old.version) location.reload();
  if (status.starts !== old.starts) [restartedAt, tablesAt] = [0, 0];
  if (starting()) {
    status.charge_percent ??= old.charge_percent;
    status.hot_water_litres ??= old.hot_water_litres;
  }
  if (inSetup() && !status.setup_mode) location.hash = "";
}

async function loadTables() {
  const { mode, relay, reason, alarms, next_run: nextRun, prices_until: pricesUntil } = unit.status;
  const state = [mode, relay, reason, alarms, nextRun, pricesUntil].join();
  const due = Date.now() - tablesAt > TABLES_MS;
  if (state === tablesFor && !due) return;
  [tablesFor, tablesAt] = [state, Date.now()];
  try {
    for (const name of starting() ? ["events"] : ["plan", "history", "days", "events"]) {
      Object.assign(unit, await request(name));
      drawCharts();
      showOverview();
    }
  } catch (error) {
    tablesFor = null;
    throw error;
  }
  // The overview can do without them while the unit is short of memory.
  if ((due || !unit.settings) && shownView === "") await loadSettings().then(showOverview, () => {});
}

async function refresh() {
  let failure;
  try {
    await loadStatus();
    showOverview();
    if (shownView === undefined) {
      if (unit.status.setup_mode && !location.hash) history.replaceState(null, "", "#setup");
      showView();
    }
    showAlarms();
    if (shownView === "") await loadTables();
  } catch (error) {
    failure = error;
  }
  const restarting = Date.now() - restartedAt < RESTART_MS;
  const trouble = failure && !inSetup() && (restarting
    ? "The unit is restarting." : `${fullSentence(failure.message)} What you see may be out of date; trying again.`);
  Object.assign(byId("offline"), { hidden: !trouble, textContent: trouble || "" });
  byId("overview").classList.toggle("stale", !!failure);
  // The first prices come some seconds after the first step.
  const eager = failure || restarting || starting() || (unit.status.uptime_s < 180 && !inSetup());
  clearTimeout(pollTimer);
  pollTimer = setTimeout(() => document.hidden || refresh(), eager ? EAGER_POLL_MS : POLL_MS);
}

// The unit answers a change once it has acted on it, so all is new by now.
function refreshAll() {
  tablesAt = 0;
  refresh();
}

onhashchange = () => {
  if (!unit.status) return;
  showView();
  if (shownView === "") refresh();
};
onresize = drawCharts;
document.onvisibilitychange = () => document.hidden || refresh();
refresh();
