// The overview's buttons.

function commandButtons({ mode, away_until: away }) {
  const command = (label, route, body, className) =>
    button(label, () => sendCommand(route, body).catch(report), className);
  return [
    mode === "boost" ? command("Stop boost", "boost", { minutes: 0 }, "main") : button("Boost", askBoost, "main"),
    away ? command("I am back", "away", { until: 0 }) : button("Away", askAway),
    button("Ready by", () => loadForms().then(() => askReadyBy()).catch(report)),
    mode === "off" ? command("Switch on", "off", { off: false }) : button("Switch off", askOff),
  ];
}

async function sendCommand(route, body) {
  toast("");
  await change(route, body);
  toast("Done.");
  refreshAll();
}

function askBoost() {
  const length = dropDown([[30, "30 minutes"], [60, "1 hour"], [120, "2 hours"], [240, "4 hours"]], 60);
  ask("Boost", [labelled("Heat for", length, "Whatever the price. It ends sooner if the tank is full.")],
    "Heat now", () => sendCommand("boost", { minutes: +length.value }));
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
