// The event log in words. A test holds these to the codes that the firmware logs.

const EVENTS_UNFOLDED = 5;

const START_CAUSES = {
  "power-on": "the power came on", deploy: "an installation", console: "work over USB",
  settings: "a change of settings", "set-up": "set-up", update: "an update",
  crash: "a crash", watchdog: "a hang", network: "hours without a network", memory: "running short of memory",
  retry: "six hours in safe mode", button: "a long press on its button", fetch: "making room to fetch prices",
};

const WIFI_PROBLEMS = {
  "wrong-password": "the password was refused", "not-found": "the network was not in reach", "no-answer": "no answer came",
  refused: "the router turned the unit away", "no-address": "the router gave it no address",
};

function describeCommand(detail) {
  const [name, value] = detail.split(" "), ended = value === "0" || value === "false";
  return {
    boost: ended ? "A boost was stopped" : "A boost was asked for",
    away: ended ? "Away was ended" : "Away was set",
    off: !value ? "It was switched off or on" : ended ? "It was switched on again" : "It was switched off",
    limits: "The operator changed its limits",
  }[name] || "A command was given";
}

function describeStart(detail) {
  const [, version, cause, fault] = detail.match(/^(\S+) after (\S+) ?(.*)/) || [];
  return `Version ${version} started after ${START_CAUSES[cause] || cause}${fault && ` (${fault})`}`;
}

const withDetail = (text) => (detail) => detail ? `${text} (${detail})` : text;

// A sentence, or a function that makes one from the event's detail.
const EVENTS = {
  "started": describeStart,
  "safe-mode": withDetail("After several crashes, it works as a plain thermostat"),
  "task-failed": withDetail("A part of the firmware failed and was started again"),
  "web-failed": withDetail("This page met a fault in the firmware"),
  "alarms": (codes) => codes === "none" ? "No alarm is left" : "Alarm: " + codes.split(" ").map((code) => splitAlarm(code)[0]).join("").trim(),
  "command": describeCommand,
  "settings-changed": "The settings were changed",
  "settings-undone": (by) => `New settings were undone, because the ${by === "wifi" ? "Wi-Fi" : by} could not be reached with them`,
  "settings-refused": withDetail("The stored settings could not be used"),
  "state-refused": "What had been learned could not be read, and was set aside",
  "file-damaged": withDetail("A damaged file was set aside"),
  "save-failed": "The flash memory could not be written",
  "setup-opened": "The set-up network was opened",
  "setup-refused": "Set-up stayed closed, because the unit has no set-up password",
  "wifi-joined": (address) => `Joined the Wi-Fi as ${address}`,
  "wifi-failed": (problem) => `Could not join the Wi-Fi: ${WIFI_PROBLEMS[problem] || problem}`,
  "test-click": "The relay was tried with a test click",
  "switch-changed": (cause) => splitAlarm("switch_" + cause)[0].trim(),
  "switch-failed": (cause) => splitAlarm("switch_" + cause)[0].trim(),
  "switch-back": "The network relay answers again",
  "meter-failed": (cause) => splitAlarm("meter_" + cause)[0].trim(),
  "meter-back": "The grid meter answers again",
  "clock-set": withDetail("The clock was set"),
  "feed-failed": withDetail("Prices could not be fetched"),
  "feed-recovered": "Prices are coming again",
  "broker-joined": "Connected to the MQTT broker",
  "broker-failed": withDetail("The MQTT broker could not be reached"),
  "update-received": (version) => `Version ${version} was received`,
  "update-kept": (version) => `Version ${version} works, and was kept`,
  "update-failed": withDetail("An update did not work"),
  "update-undone": (version) => `An update was undone; version ${version} runs again`,
};

function describeEvent({ code, detail }) {
  const words = EVENTS[code] || withDetail(code);
  return fullSentence(words.call ? words(detail) : words);
}

// Newest first. One from before the clock was set gets its time from a later one of the same run.
function timedEvents() {
  const { now, uptime_s: uptime } = unit.status;
  let startedAt = now && now - uptime;
  return [...unit.events].reverse().map((event) => {
    if (event.time) startedAt = event.time - event.uptime_s;
    const time = startedAt && startedAt + event.uptime_s;
    if (event.code === "started") startedAt = null;
    return [time ? formatMoment(time) : "time unknown", describeEvent(event)];
  });
}

function showEvents() {
  const events = timedEvents();
  byId("events").hidden = !events.length;
  byId("earlier").hidden = events.length <= EVENTS_UNFOLDED;
  update("latest-events", pairs(events.slice(0, EVENTS_UNFOLDED)));
  update("earlier-events", pairs(events.slice(EVENTS_UNFOLDED)));
}
