// Elements, dialogues, formats and requests. Text only ever enters the page as text nodes.

const byId = (id) => document.getElementById(id);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const sentence = (text) => text[0].toUpperCase() + text.slice(1);
const known = (value) => value !== null && value !== undefined;

// The latest answers of the unit.
const unit = { status: null, settings: null, plan: [], history: [], days: [] };

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

const button = (label, onclick, className = "") =>
  element("button", { type: "button", onclick, className }, label);

let toastTimer;
function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").replaceChildren(), 7000);
}

// Shows a dialogue until `submit` succeeds or it is dismissed. Resolves to whether it succeeded.
function ask(title, content, action, submit) {
  const form = element("form", {}, element("h2", {}, title), ...content,
    element("div", { className: "buttons" },
      button("Cancel", () => dialog.close()), element("button", { className: "main" }, action)));
  const dialog = element("dialog", { ariaLabel: title }, form);
  onSubmit(form, async () => {
    await submit();
    dialog.close("done");
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

const formatNumber = (value, digits = 0) =>
  value.toLocaleString(undefined, { minimumFractionDigits: digits, maximumFractionDigits: digits });

const formatMoney = (value, digits = 2) =>
  value.toLocaleString(undefined, {
    style: "currency", currency: unit.status.currency.padEnd(3, "X"),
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

const formatMoment = (seconds) =>
  `${formatDay(localDay(seconds))} ${wallClock(seconds).toISOString().slice(11, 16)}`;

// Kept only while the page is open.
let password = "";

// One at a time: the board has few connections.
let lastRequest = Promise.resolve();
function request(route, body) {
  const sending = lastRequest.then(async () => {
    const bytes = new TextEncoder().encode(":" + password);
    const headers = { Authorization: "Basic " + btoa(String.fromCharCode(...bytes)) };
    for (let tries = 1; ; tries++) {
      const patience = new AbortController();
      setTimeout(() => patience.abort(), 20000);
      let response, answer;
      try {
        response = await fetch("/api/" + route, {
          signal: patience.signal, credentials: "omit",
          ...(body && { method: "POST", headers, body: JSON.stringify(body) }),
        });
        answer = await response.json();
      } catch {
        throw new Error("the unit does not answer; check that you are on its network");
      }
      if (response.ok) return answer;
      if (response.status !== 503 || tries === 4) {
        throw Object.assign(new Error(answer.error), { status: response.status, setting: answer.setting });
      }
      await pause(1000 * tries);
    }
  });
  lastRequest = sending.catch(() => {});
  return sending;
}

const CANCELLED = new Error("nothing was changed");

// Sends a change, and asks for the password if the unit wants it.
async function change(route, body) {
  let answer, failure;
  const send = async () => {
    try {
      answer = await request(route, body);
    } catch (error) {
      if (error.status === 401 || error.status === 429) {
        password = "";
        throw error;
      }
      failure = error;
    }
  };
  await send().catch(async () => {
    const field = passwordField("Password", "current-password", route === "setup"
      ? "That of the unit's set-up network, since you are not on it."
      : "The unit's own. If it is lost, hold the unit's button while switching it on.");
    const given = await ask("Changes need the password", [field.node], "Continue", () => {
      password = field.read();
      return send();
    });
    if (!given) failure = CANCELLED;
  });
  if (failure) throw failure;
  return answer.result;
}
