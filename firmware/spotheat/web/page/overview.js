// The overview: the tank's state, the alarms and the commands.

// Leaves what is unchanged alone, so that focus stays and a screen reader does not repeat it.
function update(id, nodes) {
  const place = byId(id), text = nodes.map((node) => node.textContent).join("");
  if (place.textContent === text) return;
  const focused = [...place.children].indexOf(document.activeElement);
  place.replaceChildren(...nodes);
  place.children[focused]?.focus();
}

const pairs = (list) => list.filter(([, value]) => value).map(([name, value]) =>
  element("div", {}, element("dt", {}, name), element("dd", {}, value)));

function headline({ charge_percent: charge, hot_water_litres: litres, temperatures_c: readings }) {
  if (!known(charge)) {
    const working = readings.filter(known);
    return working.length ? `Tank at ${formatNumber(Math.max(...working))} °C` : "Temperature unknown";
  }
  return litres >= 100 || charge >= 60 ? "Plenty of hot water"
    : litres >= 40 ? "Enough hot water" : litres ? "Little hot water" : "Hardly any hot water";
}

function showAlarms() {
  const { alarms, last_fault: fault, feed } = unit.status;
  const details = { safe_mode: fault, no_prices: feed?.error };
  update("alarms", alarms.filter((code) => !(inSetup() && code === "no_settings")).map((code) => {
    const [, what, remedy] = (ALARMS[code] || code).match(/^(.*?(?:\. |$))(.*)/);
    return element("p", { className: "alarm" }, element("b", {}, what), remedy,
      details[code] && element("small", {}, "Last error: " + details[code]));
  }));
}

function showOverview() {
  const { status, settings } = unit;
  const { mode, limit, hygiene, next_run: nextRun } = status;
  byId("overview").classList.toggle("plain", !mode);
  byId("headline").textContent = headline(status);
  byId("amount").textContent = known(status.charge_percent)
    ? `About ${formatNumber(status.hot_water_litres)} litres at the tap` : "";
  byId("hot").style.height = (status.charge_percent || 0) + "%";
  byId("tank").hidden = !known(status.charge_percent);
  Object.assign(byId("relay"), { textContent: status.relay ? "Heater on" : "Heater off", className: status.relay ? "on" : "" });
  byId("reason").textContent = REASONS[status.reason] || status.reason;

  const temperatures = status.temperatures_c.map((celsius, at) => ({ celsius, height: settings?.sensors[at]?.height }))
    .sort((one, other) => other.height - one.height)
    .map(({ celsius }) => known(celsius) ? formatNumber(celsius, 1) + " °C" : "no reading");
  const moment = (seconds) => seconds && formatMoment(seconds);
  update("facts", pairs([
    ["Boost until", moment(status.boost_until)],
    ["Away until", moment(status.away_until)],
    ["Next heating", mode && !status.relay && (nextRun ? moment(Math.max(nextRun, status.now)) : "none planned")],
    [settings && temperatures.length > 1 ? "Top to bottom" : "Temperature", temperatures.join(", ")],
    ["Price now", known(status.price_per_kwh) && formatMoney(status.price_per_kwh, 3) + " per kWh"],
    ["Ready by", settings?.ready_by.map((entry) => entry.time).join(", ")],
    ["Hygiene cycle", hygiene?.running ? "running" : hygiene?.due && "due " + formatDay(localDay(hygiene.due))],
    ["Operator's limit", limit && `${moment(limit.start)} to ${moment(limit.end)}`],
  ]));
  update("commands", !mode ? [] : [
    mode === "boost" ? button("Stop boost", () => command("boost", { minutes: 0 }), "main") : button("Boost", askBoost, "main"),
    status.away_until ? button("I am back", () => command("away", { until: 0 })) : button("Away", askAway),
    button("Ready by", () => askReadyBy().catch(report)),
    mode === "off" ? button("Switch on", () => command("off", { off: false })) : button("Switch off", askOff),
  ]);
  update("totals", !mode ? [] : pairs([
    ["Saved in all", formatMoney(status.saving)],
    ["Cost in all", formatMoney(status.cost)],
    ["Energy", formatNumber(status.energy_kwh) + " kWh"],
  ]));
}

const report = (error) => toast(sentence(error.message) + ".");
const command = (route, body) => sendCommand(route, body).catch(report);
const note = (text) => element("p", { className: "soft" }, text);

async function sendCommand(route, body) {
  await change(route, body);
  toast("Done. The heater follows shortly.");
  refresh();
}

function askBoost() {
  const lengths = { 30: "30 minutes", 60: "1 hour", 120: "2 hours", 240: "4 hours" };
  const select = element("select", {}, ...Object.entries(lengths).map(([value, text]) =>
    element("option", { value, selected: value === "60" }, text)));
  ask("Boost", [labelled("Heat for", select, "Whatever the price. It ends sooner if the tank is full.")],
    "Heat now", () => sendCommand("boost", { minutes: +select.value }));
}

function askAway() {
  const now = unit.status.now || Date.now() / 1000;
  const inDays = (days) => wallClock(now + days * 86400).toISOString().slice(0, 14) + "00";
  const input = element("input", { type: "datetime-local", required: true, value: inDays(7), min: inDays(1 / 24), max: inDays(365) });
  ask("Away", [labelled("Back on", input, "Until then it only keeps frost off. The water is hot when you return.")],
    "Go away", () => sendCommand("away", { until: fromWallClock(input.value) }));
}

function askOff() {
  ask("Switch off?", [note("It will not heat at all, not even against frost, until you switch it on again.")],
    "Switch off", () => sendCommand("off", { off: true }));
}

async function askReadyBy() {
  const field = declared("ready_by"), entries = (await loadSettings()).ready_by;
  const list = buildField(field, entries.length ? entries : [{ time: "07:00" }], field.name);
  ask("Ready by", [note(field.help), list.node], "Save", () => saveSettings({ ready_by: list.read() }));
}
