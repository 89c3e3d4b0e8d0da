// Form controls, made from the declaration of the settings (FIELDS).
// Each builder gives { node, read }, where read() gives the value in the form that the API takes.

// Where a setting's own name does not read well as a label.
const LABELS = {
  litres: "Volume", min_c: "Coldest at the tap", max_c: "Hottest in the tank", id: "Serial number",
  spot: "Spot price", windows: "Fees by time", vat_percent: "VAT", vat_on_negative: "VAT on negative prices",
  entsoe_token: "ENTSO-E token", url: "Own price server", min_run_s: "Shortest run",
  min_rest_s: "Shortest rest", blocked: "Blocked hours", wifi: "Wi-Fi", ssid: "Network",
  web: "This page", mqtt: "MQTT", tls: "TLS", home_assistant: "Home Assistant", timezone: "Time zone",
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const NOT_IN_FORM = ["version", "password_hash"];

const labelOf = ({ name }) =>
  LABELS[name] || sentence(name.replace(/_(c|w|min|days|per_kwh)$/, "").replace(/_/g, " "));
const declared = (name) => FIELDS.find((field) => field.name === name);
const problem = (setting, text) => Object.assign(new Error(text), { setting });

let controls = 0;
function labelled(label, input, help, ...more) {
  input.id = "control" + ++controls;
  const hint = element("small", { id: input.id + "help" }, help);
  input.setAttribute("aria-describedby", hint.id);
  const box = input.type === "checkbox";
  return element("div", { className: "field" },
    element("label", { htmlFor: input.id }, box && input, label), !box && input, hint, ...more);
}

function checkbox(label, checked, onchange) {
  const input = element("input", { type: "checkbox", checked, onchange });
  return [element("label", { className: "option" }, input, label), input];
}

function passwordField(label, autocomplete, help) {
  const input = element("input", { type: "password", autocomplete });
  return { node: labelled(label, input, help), read: () => input.value };
}

// The new password, typed twice; undefined if it is left empty.
function newPasswordFields(help) {
  const first = passwordField("New password", "new-password", "At least 8 characters. " + help);
  const second = passwordField("The same again", "new-password");
  const read = () => {
    if (first.read() !== second.read()) throw new Error("the two passwords differ");
    return first.read() || undefined;
  };
  return { node: element("div", {}, first.node, second.node), read };
}

function buildField(field, value, path) {
  if (field.kind === "section") return buildGroup(field.fields, value, path + ".");
  if (field.kind === "sections") return buildList(field, value, path);
  value = value ?? field.default;
  return (field.kind === "choices" ? buildChoices : buildInput)(field, value, path);
}

function buildGroup(fields, values, prefix) {
  const parts = fields.filter((field) => !NOT_IN_FORM.includes(field.name)).map((field) => {
    const part = buildField(field, values?.[field.name], prefix + field.name);
    if (field.kind === "sections") {
      part.node = element("fieldset", { className: "field" },
        element("legend", {}, labelOf(field)), element("small", {}, field.help), part.node);
    }
    return [field.name, part];
  });
  return {
    node: element("div", {}, ...parts.map(([, part]) => part.node)),
    read: () => Object.fromEntries(parts.map(([name, part]) => [name, part.read()])),
  };
}

function buildList(field, values, path) {
  const entries = [];
  const add = button("Add", () => append().querySelector("input").focus(), "add");
  const node = element("div", {}, add);
  node.dataset.setting = path;
  // A refusal names an entry by its present place in the list.
  const renumber = () => {
    add.hidden = entries.length >= field.high;
    entries.forEach((entry, at) => entry.node.querySelectorAll("[data-setting]").forEach((input) => {
      input.dataset.setting = input.dataset.setting.replace(/\[\d*\]/, `[${at}]`);
    }));
  };
  function append(value) {
    const entry = buildGroup(field.fields, value, path + "[].");
    entry.node.className = "entry";
    entry.node.append(button("Remove", () => {
      entries.splice(entries.indexOf(entry), 1);
      entry.node.remove();
      renumber();
      add.focus();
    }));
    entries.push(entry);
    add.before(entry.node);
    renumber();
    return entry.node;
  }
  (values || []).forEach(append);
  return { node, read: () => entries.map((entry) => entry.read()) };
}

function buildChoices(field, value, path) {
  // A list that starts empty is an order of preference.
  const ordered = !field.default.length;
  let chosen = [...value];
  const hint = element("small");
  const explain = () => hint.replaceChildren(field.help, ordered && chosen.length ? ` Now: ${chosen.join(", ")}.` : "");
  const boxes = field.options.map((option) =>
    checkbox(MONTHS[option - 1] || (ordered ? option : sentence(option)), chosen.includes(option), (event) => {
      chosen = event.target.checked ? [...chosen, option] : chosen.filter((other) => other !== option);
      if (!ordered) chosen = field.options.filter((other) => chosen.includes(other));
      explain();
    })[0]);
  explain();
  const node = element("fieldset", { className: "field" }, element("legend", {}, labelOf(field)), ...boxes, hint);
  node.dataset.setting = path;
  return { node, read: () => chosen };
}

function buildInput(field, value, path) {
  const { kind, low, high } = field;
  const input = element(kind === "choice" ? "select" : "input", { autocomplete: "off", autocapitalize: "off", spellcheck: false });
  const more = [];
  let read = () => input.value;
  input.dataset.setting = path;
  if (kind === "choice") {
    input.append(...field.options.map((option) => element("option", { value: option }, option || "(not set)")));
    input.value = value;
  } else if (kind === "flag") {
    Object.assign(input, { type: "checkbox", checked: value });
    read = () => input.checked;
  } else if (kind === "secret") {
    Object.assign(input, { type: "password", autocomplete: "new-password", placeholder: "Unchanged" });
    const [label, erase] = checkbox("Erase the stored one", false);
    more.push(label);
    read = () => input.value || (erase.checked ? "" : undefined);
  } else if (kind === "time_of_day") {
    // A time control has no 24:00.
    const shown = (value || "").replace(/^24/, "00");
    Object.assign(input, { type: "time", value: shown });
    read = () => {
      if (!input.value) throw problem(input.dataset.setting, labelOf(field) + " needs hours and minutes");
      if (input.value === shown) return value;
      return input.value === "00:00" && field.default === "24:00" ? "24:00" : input.value;
    };
  } else if (kind === "text") {
    input.value = value;
  } else {
    // Not type=number, which drops a decimal comma in some languages.
    Object.assign(input, { inputMode: low < 0 ? "text" : "decimal", value: value ?? "" });
    read = () => {
      const text = input.value.trim();
      if (/^[1-9]\d?,\d{3}$/.test(text)) {
        throw problem(input.dataset.setting, `${text} can be read in two ways; write it with a decimal point or with no mark`);
      }
      const number = text ? Number(text.replace(",", ".")) : NaN;
      if (number >= low && number <= high) return number;
      throw problem(input.dataset.setting, `${labelOf(field)} must be a number from ${low} to ${high} ${field.unit}`.trim());
    };
  }
  const label = labelOf(field) + (field.unit ? ` (${field.unit})` : "");
  return { node: labelled(label, input, field.help, ...more), read };
}

// Puts a refusal next to the setting that it names, or else above the form's buttons.
function showError(form, error) {
  const control = [...form.querySelectorAll("[data-setting]")].find((node) => node.dataset.setting === error.setting);
  const note = element("p", { className: "error" }, (error.setting ? error.message : sentence(error.message)) + ".");
  note.setAttribute("role", "alert");
  if (control) {
    control.closest("details")?.setAttribute("open", "");
    control.setAttribute("aria-invalid", true);
    control.after(note);
    control.focus();
  } else {
    form.lastChild.before(note);
  }
  note.scrollIntoView({ block: "center" });
}

function onSubmit(form, submit) {
  let sending = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (sending) return;
    sending = true;
    form.querySelectorAll(".error").forEach((note) => note.remove());
    form.querySelectorAll("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
    try {
      await submit();
    } catch (error) {
      if (error !== CANCELLED) showError(form, error);
    }
    sending = false;
  };
}
