// The overview: the tank's state, the alarms and the figures.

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

const moment = (seconds) => seconds && formatMoment(seconds);
const describeFlow = (watts) => `${watts < 0 ? "exports" : "imports"} ${formatPower(Math.abs(watts))}`;

function headline({ charge_percent: charge, hot_water_litres: litres, temperatures_c: readings, knows }) {
  const working = readings.filter(known);
  if (!known(charge)) {
    if (working.length) return `Tank at ${formatNumber(Math.max(...working))} °C`;
    return readings.length ? "Temperature unknown" : "Temperature not measured";
  }
  const amount = litres >= 100 || charge >= 60 ? "plenty of" : litres >= 40 ? "enough" : litres ? "little" : "hardly any";
  return sentence(`${knows === "sensors" ? "" : "probably "}${amount} hot water`);
}

// What the figure means, since a hot tank gives more than its volume, and what it rests on.
function describeAmount({ charge_percent: charge, hot_water_litres: litres, temperatures_c: readings, knows }) {
  const tank = unit.settings?.tank, sensorless = !readings.length;
  return [
    known(charge) && `About ${formatNumber(litres)} litres at ${tank ? formatNumber(tank.min_c) + " °C" : "the tap"}.`,
    known(charge) && litres > tank?.litres &&
      `That is more than the tank's ${formatNumber(tank.litres)}, because its hotter water is mixed with cold.`,
    sensorless && knows === "meter" && "With no sensor, it goes by the power that the heater takes.",
    sensorless && knows === "nothing" && "With no sensor, it heats until the tank's own thermostat must have stopped.",
  ].filter(Boolean).join(" ");
}

const HYGIENE_PROOFS = {
  temperature: "a sensor checks it",
  thermostat: "confirms only that the tank's own thermostat was reached",
  nothing: "its temperature cannot be confirmed",
};

function describeHygiene(hygiene) {
  const wanted = unit.settings?.hygiene;
  if (!hygiene || !wanted?.enabled) return;
  const when = hygiene.due ? "due " + formatDay(localDay(hygiene.due)) : `every ${wanted.interval_days} days`;
  return withRemark(hygiene.running ? "running" : when, HYGIENE_PROOFS[hygiene.confirms]);
}

const withRemark = (text, remark) => element("span", {}, text, remark && element("small", {}, remark));

function describeNextRun({ mode, relay, next_run: start, now }) {
  const run = unit.runs.find(({ end }) => end > now);
  if (relay) return ["Heating until", mode === "auto" && run?.start <= now && "about " + formatTime(run.end)];
  if (!start) return ["Next heating", mode && !starting() && "none planned"];
  return ["Next heating", moment(Math.max(start, now)) + (run && run.end > start ? " to " + formatTime(run.end) : "")];
}

function houseFacts({ house, meter }) {
  if (!house && !meter) return [];
  house ??= meter;
  const limitKw = unit.settings?.peak.limit_kw;
  return [
    ["The house", known(house.grid_w) ? describeFlow(house.grid_w) : withRemark("no fresh reading", "planning by price alone")],
    ["Surplus ahead", house.expected_surplus_kwh >= 0.1 && `${formatNumber(house.expected_surplus_kwh, 1)} kWh in 24 hours`],
    ["Peak interval", known(house.interval_kw) && withRemark(`${formatNumber(house.interval_kw, 1)} kW so far`,
      limitKw && `the limit is ${formatNumber(limitKw, 1)} kW`)],
  ];
}

function facts(status) {
  const { settings } = unit, { limit } = status;
  const temperatures = status.temperatures_c.map((celsius, at) => ({ celsius, height: settings?.sensors[at]?.height }))
    .sort((one, other) => other.height - one.height).map(({ celsius }) => formatCelsius(celsius));
  return [
    ["Boost until", moment(status.boost_until)],
    ["Away until", moment(status.away_until)],
    describeNextRun(status),
    [settings && temperatures.length > 1 ? "Top to bottom" : "Temperature", temperatures.join(", ")],
    ["Last full", !temperatures.length && moment(status.full_at)],
    ["Price now", known(status.price_per_kwh) && formatMoney(status.price_per_kwh, 3) + " per kWh"],
    ...houseFacts(status),
    ["Ready by", settings?.ready_by.map((entry) => entry.time).join(", ")],
    ["Hygiene cycle", describeHygiene(status.hygiene)],
    ["Operator's limit", limit && `${moment(limit.start)} to ${moment(limit.end)}`],
  ];
}

function totals({ saving, cost, energy_kwh: energy, energy_measured: measured, solar_kwh: solar, house }) {
  return [
    ["Saved in all", formatMoney(saving)],
    ["Cost in all", withRemark(formatMoney(cost), solar && "solar at its export price")],
    ["Energy", withRemark(formatNumber(energy) + " kWh", measured ? "measured" : "estimated")],
    ["Solar share", solar && withRemark(formatNumber(100 * solar / energy) + " %",
      known(house?.solar_percent) && `${house.solar_percent} % lately`)],
  ];
}

function showAlarms() {
  const { alarms, last_fault: fault, feed } = unit.status;
  const details = { safe_mode: fault, no_prices: feed?.error };
  update("alarms", alarms.filter((code) => !(inSetup() && code === "no_settings")).map((code) => {
    const [what, remedy] = splitAlarm(code);
    return element("p", { className: "alarm" }, element("b", {}, what), remedy,
      details[code] && element("small", {}, "Last error: " + details[code]));
  }));
}

// An alarm's first sentence says what is wrong, and the others what to do.
const splitAlarm = (code) => (ALARMS[code] || code).match(/^(.*?(?:\. |$))(.*)/).slice(1);

function showOverview() {
  const { status } = unit, { mode, relay } = status;
  const watts = status.switch?.power_w ?? status.heater_w;
  byId("overview").classList.toggle("plain", !mode);
  byId("headline").textContent = headline(status);
  byId("amount").textContent = describeAmount(status);
  byId("hot").style.height = (status.charge_percent || 0) + "%";
  byId("tank").hidden = !known(status.charge_percent);
  byId("relay").className = relay ? "on" : "";
  byId("relay").textContent = (relay ? "Heater on" : "Heater off") + (known(watts) && (relay || watts) ? " · " + formatPower(watts) : "");
  byId("reason").textContent = REASONS[status.reason] || status.reason;
  update("facts", pairs(facts(status)));
  update("commands", mode ? commandButtons(status) : []);
  update("totals", mode ? pairs(totals(status)) : []);
  showEvents();
  byId("footer").textContent = [status.feed?.credit && `Prices: ${status.feed.credit}`,
    `${status.id}, version ${status.version}`, `times in ${status.timezone}`].filter(Boolean).join(" · ");
}
