// Which view is shown, and keeping it up to date.

const POLL_MS = 10000;
const TABLES_MS = 300000;

let pollTimer, shownView, tablesFor, tablesAt = 0, polling = true;

const inSetup = () => shownView === "#setup";
const stopPolling = () => { polling = false; };

function drawCharts() {
  if (shownView !== "") return;
  drawPlan();
  drawDays();
}

async function showView() {
  const { setup_mode: setupMode } = unit.status;
  const views = { "#settings": settingsView, ...(setupMode && { "#setup": setupView }) };
  const view = shownView = location.hash in views ? location.hash : "";
  const editor = byId("editor");
  for (const link of byId("nav").children) link.ariaCurrent = link.hash === view ? "page" : null;
  byId("nav").hidden = false;
  byId("setup-link").hidden = !setupMode;
  byId("overview").hidden = !!view;
  editor.hidden = !view;
  showAlarms();
  drawCharts();
  if (!view) return;
  editor.replaceChildren(note("Loading…"));
  const nodes = await views[view]().catch((error) =>
    [card("That did not load", note(sentence(error.message) + "."), button("Try again", showView, "add"))]);
  if (shownView === view) editor.replaceChildren(...nodes);
}

async function loadOverview() {
  const { status } = unit;
  const state = [status.mode, status.relay, status.next_run, status.prices_until, status.starts].join();
  if (state !== tablesFor || Date.now() - tablesAt > TABLES_MS || !unit.settings) {
    for (const name of ["plan", "history", "days"]) Object.assign(unit, await request(name));
    [tablesFor, tablesAt] = [state, Date.now()];
    drawCharts();
  }
  // The overview can do without them while the unit is short of memory.
  if (!unit.settings && shownView === "") await loadSettings().then(showOverview, () => {});
}

async function refresh() {
  if (!polling) return;
  let failure;
  try {
    const status = unit.status = await request("status");
    byId("footer").textContent = [status.feed?.credit && `Prices: ${status.feed.credit}`,
      `${status.id}, version ${status.version}`, `times in ${status.timezone}`].filter(Boolean).join(" · ");
    showOverview();
    if (shownView === undefined) {
      if (status.setup_mode && !location.hash) history.replaceState(null, "", "#setup");
      showView();
    }
    showAlarms();
    await loadOverview();
  } catch (error) {
    failure = polling && error;
  }
  byId("offline").hidden = !failure;
  byId("offline").textContent = failure ? `${sentence(failure.message)}. What you see may be out of date; trying again.` : "";
  byId("overview").classList.toggle("stale", !!failure);
  clearTimeout(pollTimer);
  pollTimer = setTimeout(() => document.hidden || refresh(), failure ? POLL_MS / 3 : POLL_MS);
}

onhashchange = () => unit.status && showView();
onresize = drawCharts;
document.onvisibilitychange = () => document.hidden || refresh();
refresh();
