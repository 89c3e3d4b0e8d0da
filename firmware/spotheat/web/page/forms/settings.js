// The settings, their file, and the password.

const OUTCOMES = {
  applied: "Saved.",
  restart: "Saved. The unit restarts, which takes a moment.",
  trial: "The unit restarts and tries the new network. If it cannot join, it undoes the change after five minutes.",
};

function showOutcome({ result, warnings }) {
  toast(OUTCOMES[result]);
  if (result !== "applied") expectRestart();
  refreshAll();
  if (warnings) tell("Saved, but check this", warnings.map(unitsWarning));
}

async function saveSettings(changes) {
  const answer = await changeSettings("settings", changes);
  showOutcome(answer);
  return answer.result;
}

async function askReadyBy() {
  const field = declared("ready_by"), entries = (await loadSettings()).ready_by;
  const list = buildField(field, entries.length ? entries : [{ time: "07:00" }], field.name);
  list.node.firstChild.remove();
  ask("Ready by", [list.node], "Save", () => saveSettings({ ready_by: list.read() }));
}

async function settingsView() {
  const sheet = buildSheet(await loadSettings()), { form } = sheet;
  const devices = buildDevices(sheet, (route, body, send = changeSettings) => send(route, body));
  const groups = ownersQuestions(sheet, devices.switch);
  groups.Tank.push(...sheet.take("tank", "sensors"));
  groups.Tariff.push(...sheet.take("tariff.margin_per_kwh", "tariff.windows", "tariff.vat_on_negative"));
  form.append(...Object.entries(groups).map(([title, nodes]) => folded(title, ...nodes)),
    houseQuestions(sheet, devices.meter), folded("Wi-Fi", ...sheet.take("wifi")), folded("Advanced", ...sheet.rest()),
    element("div", { className: "save" }, element("button", { className: "main" }, "Save changes")));
  showCurrency(form);
  // Only what was edited is sent, so that a change made elsewhere meanwhile stands.
  let saved = sheet.read();
  onSubmit(form, async () => {
    sheet.read();
    await devices.switch.settle();
    await devices.meter.settle();
    await questionAmounts(form);
    const changes = differences(sheet.read(), saved);
    if (!Object.keys(changes).length) return toast("Nothing has changed.");
    await saveSettings(changes);
    for (const secret of form.querySelectorAll("[type=password]")) secret.value = "";
    saved = sheet.read();
  });
  const picker = element("input", { type: "file", hidden: true, onchange: () => restore(picker).catch(report) });
  return [
    ...unit.status.warnings.map(unitsWarning),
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
    showOutcome(await change("password", { password: chosen }));
    password = chosen;
  });
}
