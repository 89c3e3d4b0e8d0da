// The settings, their file, the password, and the first set-up.

const SETUP_FIELDS = { wifi: ["ssid", "password"], prices: ["zone"], tariff: ["fee_per_kwh", "vat_percent"], tank: null, sensors: null };

const OUTCOMES = {
  applied: "Saved.",
  restart: "Saved. The unit restarts, which takes a moment.",
  trial: "The unit restarts and tries the new network. If it cannot join, it undoes the change after five minutes.",
};

async function loadSettings() {
  return unit.settings = await request("settings");
}

async function saveSettings(changes) {
  const result = await change("settings", changes);
  toast(OUTCOMES[result]);
  unit.settings = null;
  if (result === "applied") refresh();
  return result;
}

// What differs from `old`. Sections are compared by setting, lists as a whole.
function differences(values, old) {
  const changed = {};
  for (const [name, value] of Object.entries(values)) {
    if (value?.constructor === Object) {
      const inner = differences(value, old[name]);
      if (Object.keys(inner).length) changed[name] = inner;
    } else if (JSON.stringify(value) !== JSON.stringify(old[name])) {
      changed[name] = value;
    }
  }
  return changed;
}

function buildSections(fields, values, wrap) {
  const parts = fields.map((field) => [field, buildField(field, values[field.name], field.name)]);
  return {
    nodes: parts.map(([field, part]) => wrap(labelOf(field), field.fields && note(field.help), part.node)),
    read: () => Object.fromEntries(parts.map(([field, part]) => [field.name, part.read()])),
  };
}

const card = (title, ...content) => element("section", {}, element("h2", {}, title), ...content);
const folded = (title, ...content) => element("details", {}, element("summary", {}, title), ...content);

async function settingsView() {
  const fields = FIELDS.filter((field) => !NOT_IN_FORM.includes(field.name))
    .sort((one, other) => !one.fields - !other.fields);
  const sections = buildSections(fields, await loadSettings(), folded);
  // Only what was edited is sent, so that a change made elsewhere meanwhile stands.
  let saved = sections.read();
  const form = element("form", {}, ...sections.nodes,
    element("div", { className: "save" }, element("button", { className: "main" }, "Save changes")));
  onSubmit(form, async () => {
    const values = sections.read(), changes = differences(values, saved);
    if (!Object.keys(changes).length) return toast("Nothing has changed.");
    await saveSettings(changes);
    saved = values;
  });
  const picker = element("input", { type: "file", hidden: true, onchange: () => restore(picker).catch(report) });
  return [
    form,
    card("File", note("It holds no passwords or tokens; restoring keeps the present ones."), picker,
      element("div", { className: "buttons" },
        button("Save to a file", () => download().catch(report)), button("Restore", () => picker.click()))),
    card("Password", note("Every change needs it. This page is plain HTTP, meant for a home network."),
      button("Change the password", askNewPassword, "add")),
  ];
}

async function download() {
  const settings = await loadSettings();
  const file = new Blob([JSON.stringify(settings, null, 2) + "\n"], { type: "application/json" });
  element("a", { href: URL.createObjectURL(file), download: unit.status.id + "-settings.json" }).click();
}

async function restore(picker) {
  const [file] = picker.files;
  picker.value = "";
  if (file.size > 65536) throw new Error("that file is over 64 KB; choose a settings file");
  // Unlike file.text(), this heeds the byte-order mark of UTF-16.
  const reader = new FileReader();
  reader.readAsText(file);
  await new Promise((resolve) => { reader.onloadend = resolve; });
  if (reader.result.includes("\ufffd")) throw new Error("that file is not in UTF-8; save it as UTF-8");
  let values;
  try {
    values = JSON.parse(reader.result);
  } catch (error) {
    throw new Error(`that file is not JSON (${error.message}); choose a settings file`);
  }
  if (values?.constructor !== Object) throw new Error("that file holds no settings");
  ask("Restore the settings?", [note(`Those in ${file.name} replace the unit's own.`)], "Restore", async () => {
    const result = await saveSettings(values);
    if (result === "applied") showView();
    else location.hash = "";
  });
}

function askNewPassword() {
  const fields = newPasswordFields("");
  ask("Change the password", [fields.node], "Change", async () => {
    const chosen = fields.read();
    toast(OUTCOMES[await change("password", { password: chosen })]);
    password = chosen;
  });
}

async function setupView() {
  const found = await request("setup"), stored = await loadSettings();
  const count = found.temperatures_c.length;
  const heights = [[], [0.5], [0.3, 0.75], [0.2, 0.5, 0.8], [0.2, 0.4, 0.6, 0.8]][count];
  const sensors = stored.sensors.length ? stored.sensors : heights.map((height) => ({ height }));
  const fields = Object.entries(SETUP_FIELDS).map(([name, only]) => {
    const field = declared(name);
    return { ...field, fields: field.fields.filter((inner) => !only || only.includes(inner.name)) };
  });
  const sections = buildSections(fields, { ...stored, sensors }, card);
  const [wifi, , , , sensorCard] = sections.nodes;
  const [name, key, erase] = wifi.querySelectorAll("input");
  name.setAttribute("list", "networks");
  wifi.append(element("datalist", { id: "networks" }, ...found.networks.map((value) => element("option", { value }))));
  if (!stored.wifi.ssid) {
    key.placeholder = "";
    erase.parentNode.hidden = true;
  }
  sensorCard.lastChild.before(note(count
    ? `Found ${count}, at ${found.temperatures_c.map((celsius) => formatNumber(celsius, 1) + " °C").join(", ")}.`
    : "None was found. Check the wires; without one, only the tank's own thermostat limits the heat."));
  const newPassword = newPasswordFields(found.has_password ? "Leave it empty to keep the present one." : "Every later change needs it.");
  const form = element("form", {}, ...sections.nodes, card("Password for this page", newPassword.node),
    element("button", { className: "main" }, "Save and start"));
  onSubmit(form, async () => {
    const settings = sections.read(), { ssid } = settings.wifi;
    if (!settings.prices.zone && stored.tariff.spot && !stored.prices.zone && ssid) {
      throw problem("prices.zone", "Choose your zone, or the unit gets no prices");
    }
    const result = await change("setup", { settings, password: newPassword.read() });
    stopPolling();
    byId("nav").hidden = byId("alarms").hidden = true;
    byId("editor").replaceChildren(card("Set-up is done", element("p", {}, OUTCOMES[result]),
      ssid && element("p", { className: "field" }, `Join ${ssid} with this phone, then open `,
        element("b", {}, `http://${unit.status.id}.local/`), " or the address that your router shows.")));
  });
  return [
    found.last_trial_failed && element("p", { className: "alarm" },
      "The last try to join a network failed, and its settings were undone. Check the name and the password."),
    card("Set up the heater", note("Everything here can be changed later.")),
    form,
  ].filter(Boolean);
}
