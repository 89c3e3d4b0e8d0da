// One form that holds every setting. The settings and set-up lay its controls out differently.

const NOT_IN_FORM = ["version", "web.password_hash"];

function buildSheet(values) {
  const form = element("form"), parts = new Map(), placed = new Set();
  const add = (field, value, path) => NOT_IN_FORM.includes(path) || parts.set(path, buildField(field, value, path));
  for (const field of FIELDS) {
    if (field.kind !== "section") add(field, values[field.name], field.name);
    else for (const inner of field.fields) add(inner, values[field.name][inner.name], `${field.name}.${inner.name}`);
  }
  const within = (wanted) => [...parts.keys()].filter((path) => path === wanted || path.startsWith(wanted + "."));

  // The controls of these settings or sections that have no place yet.
  const take = (...wanted) => wanted.flatMap(within)
    .filter((path) => !placed.has(path) && placed.add(path)).map((path) => parts.get(path).node);

  const rest = () => FIELDS.flatMap((field) => {
    const nodes = take(field.name);
    return nodes.length ? folded(labelOf(field.name), field.kind === "section" && note(helpOf(field.name)), ...nodes) : [];
  });

  const readSection = (name) =>
    Object.fromEntries(within(name).map((path) => [namesIn(path)[1], parts.get(path).read()]));
  const read = () => Object.fromEntries(FIELDS.filter(({ name }) => within(name).length).map(({ name, kind }) =>
    [name, kind === "section" ? readSection(name) : parts.get(name).read()]));

  form.addEventListener("input", () => showCurrency(form));
  return { form, parts, take, rest, readSection, read };
}

// What an owner knows. The order is that of set-up.
function ownersQuestions(sheet, relay) {
  return {
    Place: sheet.take("prices.zone"),
    Relay: relay.nodes,
    Tank: sheet.take("tank.litres", "tank.power_w", "tank.people"),
    Tariff: sheet.take("tariff.spot", "tariff.fee_per_kwh", "tariff.vat_percent"),
  };
}

const houseQuestions = (sheet, meter) => folded("Solar power and peaks", ...meter.nodes, ...sheet.take(
  "tariff.export_per_kwh", "tariff.export_spot", "tariff.export_when_negative", "tariff.netting_min", "peak"));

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
