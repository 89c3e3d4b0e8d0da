// Elements and formats. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const sentence = (text) => text[0].toUpperCase() + text.slice(1);
const fullSentence = (text) => sentence(text).replace(/[^.?]$/, "$&.");
const known = (value) => value !== null && value !== undefined;

// The latest answers of the unit.
const unit = { status: null, settings: null, plan: [], runs: [], history: [], days: [], events: [] };

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

const button = (label, onclick, className = "") =>
  element("button", { type: "button", onclick, className }, label);

const note = (text) => element("p", { className: "soft" }, text);
const warning = (text) => element("p", { className: "alarm" }, text);
const card = (title, ...content) => element("section", {}, element("h2", {}, title), ...content);

const formatNumber = (value, digits = 0) =>
  value.toLocaleString(undefined, { minimumFractionDigits: digits, maximumFractionDigits: digits });

const formatCelsius = (celsius) => known(celsius) ? formatNumber(celsius, 1) + " °C" : "no reading";
const formatPower = (watts) => watts < 1000 ? formatNumber(watts) + " W" : formatNumber(watts / 1000, 1) + " kW";

const formatMoney = (value, digits = 2, currency = unit.status.currency) =>
  value.toLocaleString(undefined, {
    style: "currency", currency: currency.padEnd(3, "X"),
    minimumFractionDigits: digits, maximumFractionDigits: digits,
  });

// The unit's wall clock, wherever the browser is: a Date whose UTC fields are the local ones.
let wallClockFormat;
function wallClock(seconds) {
  const timeZone = unit.status.timezone;
  if (wallClockFormat?.zone !== timeZone) {
    const options = { timeZone, dateStyle: "short", timeStyle: "medium" };
    wallClockFormat = Object.assign(new Intl.DateTimeFormat("sv", options), { zone: timeZone });
  }
  return new Date(wallClockFormat.format(seconds * 1000).replace(" ", "T") + "Z");
}

function fromWallClock(text) {
  const wall = Date.parse(text + "Z") / 1000;
  const offset = (seconds) => wallClock(seconds) / 1000 - seconds;
  return wall - offset(wall - offset(wall));
}

const localDay = (seconds) => Math.floor(wallClock(seconds) / 864e5);

function formatDay(day) {
  const near = unit.status.now && ["yesterday", "today", "tomorrow"][day - localDay(unit.status.now) + 1];
  return near || new Date(day * 864e5).toLocaleDateString("en-GB",
    { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" });
}

const formatTime = (seconds) => wallClock(seconds).toISOString().slice(11, 16);
const formatMoment = (seconds) => `${formatDay(localDay(seconds))} ${formatTime(seconds)}`;
