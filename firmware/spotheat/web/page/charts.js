// The two charts, as SVG at the width that they have. Both can be read by pointer and by arrow keys.

function shape(svg, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  node.append(text);
  svg.append(node);
  return node;
}

const bar = (svg, kind, left, right, from, to) =>
  shape(svg, "rect", { class: kind, x: left, width: right - left, y: Math.min(from, to), height: Math.abs(from - to) });

const caption = (svg, x, y, text, anchor = "middle", kind = "") =>
  shape(svg, "text", { x, y, "text-anchor": anchor, class: kind }, text);

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

const AXIS_WIDTH = 34;

function canvas(name, height) {
  const chart = byId(name + "-chart");
  chart.replaceChildren();
  return [shape(chart, "svg", { height, "aria-hidden": true }), chart.clientWidth];
}

// Draws grid lines at round amounts, zero among them, and gives the scale.
function moneyAxis(svg, values, right, top, bottom) {
  const least = Math.min(0, ...values), most = Math.max(0.03, ...values);
  const power = 10 ** Math.floor(Math.log10((most - least) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 4 >= most - least);
  const low = Math.floor(least / step), high = Math.ceil(most / step);
  const y = scale(low * step, high * step, bottom, top);
  for (let line = low; line <= high; line++) {
    bar(svg, "grid", AXIS_WIDTH, right, y(line * step), y(line * step) + 1);
    caption(svg, AXIS_WIDTH - 4, y(line * step) + 4, formatNumber(line * step, step < 1 ? 2 : 0), "end");
  }
  return y;
}

// `spans` are { left, right, describe }. One of them is marked, and put into words above the chart.
function readable(name, svg, spans, at, top, bottom) {
  const chart = byId(name + "-chart");
  const cursor = bar(svg, "cursor", 0, 0, top, bottom);
  const select = (index) => {
    at = Math.max(0, Math.min(spans.length - 1, index));
    const { left, right, describe } = spans[at];
    cursor.setAttribute("x", left);
    cursor.setAttribute("width", Math.max(2, right - left));
    const text = byId(name + "-reading").textContent = sentence(describe().filter(Boolean).join(" · "));
    Object.assign(chart, { ariaValueMax: spans.length - 1, ariaValueNow: at, ariaValueText: text });
  };
  chart.onpointermove = chart.onpointerdown = (event) => {
    const x = event.clientX - chart.getBoundingClientRect().left;
    select(spans.filter((span) => span.left <= x).length - 1);
  };
  chart.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -999, End: 999 }[event.key];
    if (step) {
      event.preventDefault();
      select(at + step);
    }
  };
  select(at);
}

function drawPlan() {
  const { now } = unit.status;
  const past = unit.history.map((row) => ({ ...row, step_s: 900, past: true }));
  // A unit that has just started has no past to show.
  const begins = past.findIndex((row) => known(row.temperature_c) || row.heating_share);
  const rows = [...(begins < 0 ? [] : past.slice(begins)), ...unit.plan];
  byId("plan").hidden = !rows.length || !now;
  if (byId("plan").hidden) return;

  const [svg, width] = canvas("plan", 216);
  const top = 20, bottom = 176, right = width - 26;
  const last = rows[rows.length - 1], end = last.start + last.step_s;
  const x = scale(rows[0].start, end, AXIS_WIDTH, right);
  const y = moneyAxis(svg, rows.map((row) => row.price_per_kwh), right, top, bottom);
  caption(svg, 0, 9, unit.status.currency + "/kWh", "start");

  const spans = rows.map((row) => {
    const { start, price_per_kwh: price } = row, until = start + row.step_s;
    const runs = row.past ? [] : unit.runs.filter((run) => run.start < until && run.end > start);
    const heatedS = row.past ? row.heating_share * row.step_s : 0;
    const heat = (kind, from, to) => {
      const left = x(Math.max(from, start)), right = Math.max(left + 1, x(Math.min(to, until)));
      bar(svg, kind, left, right, y(0), y(price));
      // A strip too, for when the price is near zero or unknown.
      bar(svg, kind, left, right, bottom + 5, bottom + 11);
    };
    bar(svg, "price" + (row.estimated ? " estimated" : ""), x(start), x(until), y(0), y(price));
    if (heatedS) heat("heated", start, start + heatedS);
    for (const run of runs) heat("planned", run.start, run.end);
    const describe = () => [
      formatMoment(start),
      known(price) && `${formatMoney(price, 3)} per kWh${row.estimated ? ", estimated" : ""}`,
      heatedS && `heated ${Math.ceil(heatedS / 60)} min`,
      ...runs.map((run) => `heating planned ${formatTime(run.start)} to ${formatTime(run.end)}`),
      row.temperature_c && `${formatNumber(row.temperature_c)} °C`,
    ];
    return { left: x(start), right: x(until), describe };
  });

  const temperatures = past.map((row) => row.temperature_c).filter(known);
  byId("temperature-key").hidden = !temperatures.length;
  if (temperatures.length) {
    const low = Math.floor(Math.min(...temperatures) / 10) * 10 - 10;
    const high = Math.ceil(Math.max(...temperatures) / 10) * 10;
    const warmth = scale(low, high, bottom, top);
    const d = past.map((row, at) => known(row.temperature_c)
      ? `${known(past[at - 1]?.temperature_c) ? "L" : "M"}${x(row.start + 450)} ${warmth(row.temperature_c)}` : "");
    shape(svg, "path", { class: "temperature", d: d.join("") });
    for (const mark of [low, (low + high) / 2, high]) {
      caption(svg, right + 4, warmth(mark) + 4, mark + "°", "start", "temperature");
    }
  }

  const everyHours = [1, 3, 6, 12].find((hours) => x(rows[0].start + hours * 3600) - AXIS_WIDTH > 36) || 24;
  for (let hour = Math.ceil(rows[0].start / 3600) * 3600; hour <= end; hour += 3600) {
    const wall = wallClock(hour), text = wall.getUTCHours() ? wall.toISOString().slice(11, 16) : wall.toUTCString().slice(0, 3);
    if (wall.getUTCHours() % everyHours === 0) caption(svg, x(hour), bottom + 28, text);
  }
  const present = x(Math.min(now, end));
  bar(svg, "now", present, present + 1, top - 6, bottom + 11);
  if (present > 70) caption(svg, present, 9, "now", "middle", "now");
  readable("plan", svg, spans, rows.filter((row) => row.start <= now).length - 1, top, bottom);
}

function drawDays() {
  const { days } = unit;
  byId("money").hidden = !days.length;
  if (!days.length) return;
  const [svg, width] = canvas("days", 130);
  const top = 8, bottom = 110;
  const saved = (day) => Math.max(0, day.saving);
  const y = moneyAxis(svg, days.flatMap((day) => [day.cost, day.cost + saved(day)]), width, top, bottom);
  const x = scale(0, Math.max(7, days.length), AXIS_WIDTH, width);
  const spans = days.map((day, at) => {
    bar(svg, "price", x(at + 0.2), x(at + 0.8), y(0), y(day.cost));
    bar(svg, "saved", x(at + 0.2), x(at + 0.8), y(day.cost), y(day.cost + saved(day)));
    caption(svg, x(at + 0.5), bottom + 16, new Date(day.day * 864e5).toUTCString().slice(0, 2));
    const describe = () => [
      formatDay(day.day),
      `${formatNumber(day.energy_kwh, 1)} kWh for ${formatMoney(day.cost)}`,
      day.solar_kwh && `${formatNumber(day.solar_kwh, 1)} kWh of it solar`,
      `${day.saving < 0 ? "lost" : "saved"} ${formatMoney(Math.abs(day.saving))}`,
    ];
    return { left: x(at), right: x(at + 1), describe };
  });
  readable("days", svg, spans, days.length - 1, top, bottom);
}
