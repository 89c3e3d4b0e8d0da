// What the settings are called on the page. FIELDS is their declaration.

// By path or by name, where a setting's own name does not read well as a label.
const LABELS = {
  litres: "Volume", power_w: "Heater's power", min_c: "Coldest at the tap", max_c: "Hottest in the tank",
  people: "People who use it", id: "Serial number", zone: "Where you live", spot: "Kind of tariff",
  "tariff.windows": "Fees by time", vat_percent: "VAT", vat_on_negative: "VAT on negative prices",
  export_per_kwh: "Pay for export", export_spot: "Export earns the spot price too",
  export_when_negative: "Export is paid at negative prices", netting_min: "Meter nets over",
  entsoe_token: "ENTSO-E token", url: "Own price server", min_run_s: "Shortest run", min_rest_s: "Shortest rest",
  relay: "Switching", switch: "Network relay", "switch.host": "Relay's address", "switch.password": "Relay's password",
  "switch.kind": "Kind of relay", on_when_lost: "Heat if this unit is lost",
  meter: "Grid meter", "meter.host": "Meter's address", "meter.password": "Meter's password",
  "meter.kind": "Kind of meter", reversed: "Its sign is reversed",
  peak: "Peaks", limit_kw: "Peak limit", fuse_kw: "Main fuse", "peak.windows": "Times of the peak limit",
  blocked: "Blocked hours", wifi: "Wi-Fi", ssid: "Network", "wifi.password": "Wi-Fi password", wpa3: "WPA3",
  web: "This page", mqtt: "MQTT", tls: "TLS", home_assistant: "Home Assistant", timezone: "Time zone",
};

// Settings that are chosen from a list on the page: for each, pairs of a value and its name.
const OPTIONS = {
  "tariff.spot": [[true, "The price changes through the day"], [false, "A fixed price"]],
  "tank.people": [[0, "I do not know"], ...Array.from({ length: 50 }, (_, at) => [at + 1, String(at + 1)])],
  "tariff.netting_min": [[0, "Each instant"], [15, "A quarter of an hour"], [60, "An hour"]],
  "peak.interval_min": [[15, "A quarter of an hour"], [60, "An hour"]],
};

// Where the declaration's help speaks of a value that the page shows in another way.
const HELP = {
  "wifi.ssid": "It must be on 2.4 GHz.",
  "wifi.password": "",
  "tank.litres": "",
  "switch.host": "Such as 192.168.1.40; the relay's app or your router shows it. Have the router keep it fixed.",
  "switch.password": "If it has one.",
  "meter.host": "Such as 192.168.1.41. Have the router keep it fixed.",
  "meter.password": "If it has one.",
  "prices.zone": "It decides the prices, the currency and the time zone.",
  "tank.power_w": "As its label says. 2 kW is 2000 W.",
  "tank.people": "With no sensor, this helps to buy no more heat than needed.",
  "tariff.spot": "",
  "tariff.fee_per_kwh": "What you pay for each kWh beyond the market's price, before VAT. For a fixed price, all of it.",
  "tariff.vat_percent": "It is added to the price and the fee.",
  "tariff.netting_min": "The time over which your meter sets export against import.",
  "switch.kind": "It is found from the address.",
  "meter.kind": "It is found from the address, except for the last two.",
};

const DEVICE_NAMES = {
  shelly: "Shelly Plus, Pro or later", "shelly-gen1": "Shelly, first generation", tasmota: "Tasmota",
  "shelly-em": "Shelly EM or 3EM", "shelly-pro-3em": "Shelly Pro 3EM", "shelly-pro-em": "Shelly Pro EM",
  homewizard: "HomeWizard P1", fronius: "Fronius", json: "Any JSON address", mqtt: "An MQTT topic",
};

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const problem = (setting, text) => Object.assign(new Error(text), { setting });
const namesIn = (path) => path.replace(/\[\d*\]/g, "").split(".");

const declared = (path) =>
  namesIn(path).reduce((outer, name) => outer?.fields?.find((field) => field.name === name), { fields: FIELDS });

function labelOf(path) {
  const names = namesIn(path), name = names[names.length - 1];
  return LABELS[names.join(".")] || LABELS[name] ||
    sentence(name.replace(/_(c|w|min|days|per_kwh)$/, "").replace(/_/g, " "));
}

// The unit names a setting as a file does, such as tank.max_c. An owner knows it by its label.
function inOwnersWords(text) {
  const named = (path) => /[._]/.test(path) && declared(path) ? `“${labelOf(path)}”` : path;
  return text.replace(/\b[a-z_]+(\[\d\])?(\.[a-z_0-9]+(\[\d\])?)*/g, named)
    .replace(/set (“[^”]*”) to true/g, "tick $1").replace(/set (“[^”]*”) to false/g, "untick $1");
}

const unitsWarning = (text) => warning(fullSentence(inOwnersWords(text)));

// Sends a change whose refusal may name settings.
const changeSettings = (route, body) => change(route, body).catch((error) => {
  error.message = inOwnersWords(error.message);
  throw error;
});
