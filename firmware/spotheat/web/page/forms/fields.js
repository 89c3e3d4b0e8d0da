// Form controls, made from the declaration of the settings.
// Each builder gives { node, read }, where read() gives the value in the form that the API takes.

// In an entry of a list, these are folded away.
const RARELY_SET = ["id", "probe"];

const folded = (title, ...content) => element("details", {}, element("summary", {}, title), ...content);
const control = (form, path) => form.querySelector(`[data-setting="${path}"]`);
const helpOf = (path) => HELP[path] ?? inOwnersWords(declared(path).help.replace(/`/g, ""));
const parseNumber = (text) => text.trim() ? Number(text.replace(",", ".")) : NaN;

function fieldset(path, ...content) {
  const node = element("fieldset", { className: "field" }, element("legend", {}, labelOf(path)), ...content);
  node.dataset.setting = path;
  return node;
}

function checkbox(label, checked, onchange) {
  const input = element("input", { type: "checkbox", checked, onchange });
  return [element("label", { className: "option" }, input, label), input];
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
  if (field.kind === "sections") return buildList(field, value, path);
  value ??= field.default;
  if (field.kind === "choices") return buildChoices(field, value, path);
  const options = optionsOf(field, path);
  const { input, read, more } = options ? buildDropDown(options, value) : INPUTS[field.kind](field, value);
  input.dataset.setting = path;
  const label = labelOf(path) + (field.unit && !options ? ` (${field.unit})` : "");
  return { node: labelled(label, input, helpOf(path), more), read };
}

function buildEntry(fields, values, prefix) {
  const node = element("div"), rare = folded("More");
  const parts = fields.map((field) => {
    const part = buildField(field, values?.[field.name], prefix + field.name);
    (RARELY_SET.includes(field.name) ? rare : node).append(part.node);
    return [field.name, part];
  });
  if (rare.children.length > 1) node.append(rare);
  return { node, read: () => Object.fromEntries(parts.map(([name, part]) => [name, part.read()])) };
}

function buildList(field, values, path) {
  const entries = [];
  const add = button("Add", () => append().querySelector("input").focus(), "add");
  const node = fieldset(path, element("small", {}, helpOf(path)), add);
  // A refusal names an entry by its present place in the list.
  const renumber = () => {
    add.hidden = entries.length >= field.high;
    entries.forEach((entry, at) => entry.node.querySelectorAll("[data-setting]").forEach((input) => {
      input.dataset.setting = input.dataset.setting.replace(/\[\d*\]/, `[${at}]`);
    }));
  };
  function append(value) {
    const entry = buildEntry(field.fields, value, path + "[].");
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
    node.dispatchEvent(new Event("input", { bubbles: true }));
    return entry.node;
  }
  (values || []).forEach(append);
  return { node, append, read: () => entries.map((entry) => entry.read()) };
}

function buildChoices(field, value, path) {
  // A list that starts empty is an order of preference.
  const ordered = !field.default.length;
  let chosen = [...value];
  const hint = element("small");
  const explain = () => hint.replaceChildren(helpOf(path), ordered && chosen.length ? ` Now: ${chosen.join(", ")}.` : "");
  const boxes = field.options.map((option) =>
    checkbox(MONTHS[option - 1] || (ordered ? option : sentence(option)), chosen.includes(option), (event) => {
      chosen = event.target.checked ? [...chosen, option] : chosen.filter((other) => other !== option);
      if (!ordered) chosen = field.options.filter((other) => chosen.includes(other));
      explain();
    })[0]);
  explain();
  return { node: fieldset(path, ...boxes, hint), read: () => chosen };
}

function optionsOf(field, path) {
  if (path === "prices.zone") {
    return [["", "(choose)"], ...Object.entries(PLACES).map(([zone, place]) => [zone, place.name])];
  }
  return OPTIONS[path] || (field.kind === "choice" &&
    field.options.map((option) => [option, DEVICE_NAMES[option] || (option === "" ? "(not set)" : String(option).replace(/_/g, " "))]));
}

function buildDropDown(options, chosen) {
  const input = dropDown(options, chosen);
  return { input, read: () => options.map(([value]) => value).find((value) => String(value) === input.value) };
}

const textBox = (properties) =>
  element("input", { autocomplete: "off", autocapitalize: "off", spellcheck: false, ...properties });
const refuse = (input, text) => problem(input.dataset.setting, `“${labelOf(input.dataset.setting)}” ${text}`);

// Not type=number, which drops a decimal comma in some languages.
function buildNumber(field, value) {
  const { low, high } = field, money = isMoney(field);
  const input = textBox({ inputMode: low < 0 ? "text" : "decimal", value: value ?? "" });
  if (money) input.dataset.money = value ?? 0;
  const read = () => {
    const text = input.value.trim(), number = parseNumber(text);
    if (/^[1-9]\d?,\d{3}$/.test(text)) {
      throw refuse(input, `of ${text} can be read in two ways; write it with a decimal point or with no mark`);
    }
    if (number >= low && number <= high) return number;
    throw refuse(input, money ? "must be an amount such as 0.12" : `must be a number from ${low} to ${high} ${field.unit}`.trim());
  };
  return { input, read, more: money && element("small", { className: "amount" }) };
}

const INPUTS = {
  number: buildNumber,
  whole: buildNumber,
  flag(field, checked) {
    const input = element("input", { type: "checkbox", checked });
    return { input, read: () => input.checked };
  },
  text(field, value) {
    const input = textBox({ value });
    return { input, read: () => input.value };
  },
  // The unit never shows a secret, so an empty box keeps it.
  secret() {
    const stored = !unit.status.alarms.includes("no_settings");
    const input = textBox({ type: "password", autocomplete: "new-password", placeholder: stored ? "Unchanged" : "" });
    const [label, erase] = checkbox("Erase the stored one", false);
    return { input, read: () => input.value || (erase.checked ? "" : undefined), more: stored && label };
  },
  time_of_day(field, value) {
    // A time control has no 24:00.
    const shown = (value || "").replace(/^24/, "00"), input = textBox({ type: "time", value: shown });
    const read = () => {
      if (!input.value) throw refuse(input, "needs hours and minutes");
      if (input.value === shown) return value;
      return input.value === "00:00" && field.default === "24:00" ? "24:00" : input.value;
    };
    return { input, read };
  },
};
