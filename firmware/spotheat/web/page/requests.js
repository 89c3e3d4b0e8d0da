// Talking to the unit.

const READING_PATIENCE_MS = 15000;
const CHANGING_PATIENCE_MS = 90000;
const SILENCE = "the unit does not answer; check that you are on its network";

// Kept only while the page is open.
let password = "";

// One at a time: the board has few connections.
let lastRequest = Promise.resolve();
function inTurn(send) {
  const sending = lastRequest.then(send);
  lastRequest = sending.catch(() => {});
  return sending;
}

const request = (route, body) => inTurn(async () => {
  const bytes = new TextEncoder().encode(":" + password);
  const headers = { Authorization: "Basic " + btoa(String.fromCharCode(...bytes)) };
  for (let tries = 1; ; tries++) {
    const patience = new AbortController();
    setTimeout(() => patience.abort(), body ? CHANGING_PATIENCE_MS : READING_PATIENCE_MS);
    let response, answer;
    try {
      response = await fetch("/api/" + route, {
        signal: patience.signal, credentials: "omit",
        ...(body && { method: "POST", headers, body: JSON.stringify(body) }),
      });
      answer = await response.json();
    } catch {
      throw new Error(SILENCE);
    }
    if (response.ok) return answer;
    if (response.status !== 503 || tries === 4) {
      throw Object.assign(new Error(answer.error), { status: response.status, setting: answer.setting });
    }
    await pause(1000 * tries);
  }
});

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
    const field = passwordField("Password", "current-password", route.startsWith("setup")
      ? "That of the unit's set-up network, since you are not on it."
      : "The unit's own. If it is lost, hold the unit's button for ten seconds to open set-up.");
    const given = await ask("Changes need the password", [field.node], "Continue", () => {
      password = field.read();
      return send();
    });
    if (!given) failure = CANCELLED;
  });
  if (failure) throw failure;
  return answer;
}

async function loadSettings() {
  return unit.settings = await request("settings");
}

// The settings and set-up are half of the page's size, and most visits need neither.
let formsLoaded;
const loadForms = () => formsLoaded ||= inTurn(() => new Promise((onload, reject) => {
  const onerror = () => {
    formsLoaded = null;
    reject(new Error(SILENCE));
  };
  document.head.append(element("script", { src: "/forms.js", onload, onerror }));
}));
