// Finding a network relay or a grid meter from its address, watching it, and the test click.

const LIVE_MS = 4000;
const LIVE_READINGS = 45;

const DEVICE_QUESTIONS = {
  switch: ["How is the heater switched?", "By a relay wired to this unit", "By a Shelly or Tasmota on my Wi-Fi"],
  meter: ["Can the unit read your grid meter?", "No", "Yes, over my network"],
};

function describeReadings(role, { on, power_w: watts, probes_c: probes, grid_w: gridWatts }) {
  if (role === "meter") return known(gridWatts) ? `The house ${describeFlow(gridWatts)}.` : "It gives no reading just now.";
  return [
    `It is ${on ? "on" : "off"}`, known(watts) ? formatPower(watts) : "it does not measure power",
    ...probes.map((celsius, at) => `probe ${at + 1}: ${formatCelsius(celsius)}`),
  ].join(" · ");
}

// `role` is "switch" or "meter". `send(route, body)` reaches the unit's routes for devices.
function buildDevice(sheet, role, send) {
  const { form } = sheet, input = (name) => sheet.parts.get(`${role}.${name}`).node.querySelector("[data-setting]");
  const [question, without, over] = DEVICE_QUESTIONS[role];
  const wanted = dropDown([["", without], ["network", over]], input("kind").value && "network");
  const findings = element("div", { className: "findings" }), clicked = element("div", { className: "findings" });
  findings.setAttribute("aria-live", "polite");
  clicked.setAttribute("aria-live", "polite");
  const action = (label, act) => button(label, (event) => attempt(form, event.target, act));
  const details = element("div", { hidden: !wanted.value }, ...sheet.take(role + ".host", role + ".password"),
    element("div", { className: "buttons" }, action("Find it", find), action("Test click", click)),
    findings, clicked, folded("More", ...sheet.take(role)));
  let search = 0;

  function forget() {
    search++;
    findings.replaceChildren();
    clicked.replaceChildren();
  }

  wanted.onchange = () => {
    details.hidden = !wanted.value;
    forget();
  };
  // Another address is another device, unless its kind is one that only the owner can tell.
  input("host").oninput = () => {
    if (input("kind").value !== "json") input("kind").value = "";
    forget();
  };

  // People paste what their browser shows.
  function splitAddress() {
    const [, host, port] = input("host").value.trim().match(/^(?:\w+:\/\/)?([^:/]*)(?::(\d+))?/);
    input("host").value = host;
    if (port) input("port").value = port;
    if (!host && input("kind").value !== "mqtt") throw refuse(input("host"), "is needed; your router lists it");
  }

  function show(found) {
    findings.replaceChildren(element("b", {}, `Found: ${found.model || DEVICE_NAMES[found.kind]}`),
      element("p", {}, describeReadings(role, found)), ...found.warnings.map(unitsWarning));
  }

  async function watch(body, thisSearch) {
    for (let left = LIVE_READINGS; left; left--) {
      await pause(LIVE_MS);
      if (search !== thisSearch || !form.isConnected) return;
      if (form.ariaBusy || document.hidden) continue;
      const found = await send("device", body, request).catch(() => {});
      if (!found || found.problem) break;
      if (search === thisSearch) show(found);
    }
    if (search === thisSearch) findings.append(note("These readings are no longer live."));
  }

  async function find() {
    forget();
    splitAddress();
    const found = await send("device", { [role]: sheet.readSection(role) });
    if (found.problem) throw problem(role + ".host", inOwnersWords(found.problem));
    input("kind").value = found.kind;
    show(found);
    if (role === "switch") offerProbes(sheet, found.probes_c);
    watch({ [role]: sheet.readSection(role) }, search);
  }

  // The section as it is to be saved or tried: without a kind if no such device is wanted.
  async function settle() {
    if (!wanted.value) input("kind").value = input("host").value = "";
    else if (!input("kind").value) await find();
    return sheet.readSection(role);
  }

  async function click() {
    clicked.replaceChildren();
    const body = { switch: await sheet.devices.switch.settle(), ...(role === "meter" && { meter: await settle() }) };
    clicked.append(note(role === "meter" ? "Heating for up to 40 seconds, to see it on the meter…" : "Listen for the click…"));
    const result = await send("click", body).finally(() => clicked.replaceChildren());
    if (result.problem) throw new Error(inOwnersWords(result.problem));
    clicked.append(element("p", {}, inOwnersWords(result.text)));
    if (role === "meter" && known(result.reversed) && result.reversed !== input("reversed").checked) {
      input("reversed").checked = result.reversed;
      clicked.append(element("b", {}, "The sign is put right once you save."));
      watch({ meter: sheet.readSection(role) }, ++search);
    }
    if (role === "switch" && result.heater_w >= declared("tank.power_w").low) {
      const watts = control(form, "tank.power_w").value = Math.round(result.heater_w / 50) * 50;
      clicked.append(element("b", {}, `The heater's power is filled in as ${watts} W.`));
    }
  }

  return { nodes: [labelled(question, wanted), details], settle };
}

function buildDevices(sheet, send) {
  sheet.devices = { switch: buildDevice(sheet, "switch", send), meter: buildDevice(sheet, "meter", send) };
  return sheet.devices;
}

// Where a tank's sensors usually sit, by their number.
const USUAL_HEIGHTS = [[], [0.5], [0.3, 0.75], [0.2, 0.5, 0.8], [0.2, 0.4, 0.6, 0.8]];

// Makes the relay's probes the tank's sensors, if it has none. The warmer one is the higher.
function offerProbes(sheet, readings) {
  const sensors = sheet.parts.get("sensors");
  if (sensors.read().length) return;
  const probes = readings.map((celsius, at) => ({ celsius, probe: at + 1 })).filter(({ celsius }) => known(celsius))
    .slice(0, 4).sort((one, other) => one.celsius - other.celsius);
  probes.forEach(({ probe }, at) => sensors.append({ probe, height: USUAL_HEIGHTS[probes.length][at] }));
}
