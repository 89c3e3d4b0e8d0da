// The first set-up: what an owner knows, in order, and all else folded away.

const JOINING_MS = 60000;

const JOIN_PROBLEMS = {
  "wrong-password": ["wifi.password", "the network refused this password; type it again"],
  "not-found": ["wifi.ssid", "no network of this name is in reach; check the name, and that it is on 2.4 GHz"],
  refused: ["wifi.wpa3", "the router turned the unit away; try the other choice here, or let the unit through the router's filter"],
  "no-address": ["wifi.ssid", "the router gave the unit no address; restart the router and try again"],
  "no-answer": ["wifi.password", "the unit could not join the network; check the password and the router"],
  "same-addresses": ["switch.kind", "your network uses the set-up network's addresses, so devices cannot be " +
    "tried yet; choose the kind here, and try it under Settings later"],
};

// The relay is on the home network, so the unit must join that first.
async function joinHome(sheet) {
  const wifi = sheet.readSection("wifi"), asked = JSON.stringify(wifi);
  if (!wifi.ssid) throw problem("wifi.ssid", "choose your network first; the unit looks for devices there");
  if (sheet.joinedWith === asked) return;
  toast(`Joining ${wifi.ssid}… If this phone drops the set-up network, join that again.`);
  await changeSettings("setup/wifi", { wifi, prices: { zone: control(sheet.form, "prices.zone").value } });
  // The set-up network moves to the home network's channel, and may drop the phone meanwhile.
  let state = "joining";
  for (const until = Date.now() + JOINING_MS; state === "joining" && Date.now() < until;) {
    await pause(700);
    await request("setup/wifi").then((answer) => { state = answer.wifi; }, () => {});
  }
  toast("");
  if (state === "joining") throw new Error("this phone lost the set-up network; join it again, and try once more");
  if (state !== "joined") throw problem(...(JOIN_PROBLEMS[state] || JOIN_PROBLEMS["no-answer"]));
  sheet.joinedWith = asked;
}

function wifiQuestions(sheet, networks) {
  const nodes = sheet.take("wifi.ssid", "wifi.password");
  nodes[0].querySelector("input").setAttribute("list", "networks");
  return [...nodes, element("datalist", { id: "networks" }, ...networks.map((value) => element("option", { value })))];
}

// Sensors are asked about only once some are found, here or on the relay.
function sensorQuestions(sheet, readings) {
  const [list] = sheet.take("sensors");
  const said = note(readings.length ? `Sensors found: ${readings.map(formatCelsius).join(", ")}.`
    : "No temperature sensor was found. It works without, and the tank's own thermostat then limits the heat.");
  const follow = () => {
    list.hidden = !list.querySelector(".entry");
    said.hidden = !list.hidden && !readings.length;
  };
  list.addEventListener("input", follow);
  follow();
  return [said, list];
}

function showSetupDone({ result, warnings = [] }, ssid) {
  byId("nav").hidden = true;
  byId("editor").replaceChildren(...warnings.map(unitsWarning),
    card("Set-up is done", element("p", {}, OUTCOMES[result]),
      ssid && element("p", { className: "field" }, `Join ${ssid} with this phone, then open `,
        element("b", {}, `http://${unit.status.id}.local/`), " or the address that your router shows.")));
  scrollTo(0, 0);
  expectRestart();
  refresh();
}

async function setupView() {
  const found = await request("setup"), stored = await loadSettings();
  const wired = USUAL_HEIGHTS[found.temperatures_c.length].map((height) => ({ height }));
  const sheet = buildSheet({ ...stored, sensors: stored.sensors.length ? stored.sensors : wired });
  const { form } = sheet;
  const devices = buildDevices(sheet, async (route, body, send = changeSettings) => {
    await joinHome(sheet);
    return send("setup/" + route, body);
  });
  const newPassword = newPasswordFields(found.has_password ? "Leave it empty to keep the present one." : "Every later change needs it.");
  const steps = {
    "Wi-Fi": wifiQuestions(sheet, found.networks),
    ...ownersQuestions(sheet, devices.switch),
    "Password for this page": [newPassword.node],
  };
  steps.Tank.push(...sensorQuestions(sheet, found.temperatures_c));
  form.append(...Object.entries(steps).map(([title, nodes], at) => card(`${at + 1}. ${title}`, ...nodes)),
    folded("Advanced", houseQuestions(sheet, devices.meter), ...sheet.rest()),
    element("div", { className: "finish" }, element("button", { className: "main" }, "Save and start")));
  showCurrency(form);
  onSubmit(form, async () => {
    const { wifi, prices, timezone } = sheet.read();
    if (wifi.ssid && !prices.zone && !timezone && !prices.url) {
      throw problem("prices.zone", "choose where you live; the prices and the time of day depend on it");
    }
    const chosen = newPassword.read();
    await devices.switch.settle();
    await devices.meter.settle();
    await questionAmounts(form);
    const answer = await changeSettings("setup", { settings: sheet.read(), password: chosen });
    password = chosen || "";
    showSetupDone(answer, wifi.ssid);
  });
  return [
    found.last_trial_failed &&
      warning("The last try to join a network failed, and its settings were undone. Check the name and the password."),
    element("div", { className: "intro" }, element("h2", {}, "Set up the heater"), note("Everything here can be changed later.")),
    form,
  ].filter(Boolean);
}
