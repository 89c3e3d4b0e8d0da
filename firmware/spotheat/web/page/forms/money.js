// Amounts of money in a form: their currency, and the question whether cents were meant.

const MINOR_UNITS = { EUR: "cents", GBP: "pence", SEK: "öre", NOK: "øre", DKK: "øre" };
// Roughly, and only to tell a likely amount from one a hundred times as large.
const UNITS_PER_EURO = { SEK: 11, NOK: 12, DKK: 7, PLN: 4, RON: 5, CZK: 25, HUF: 400, RSD: 120, ISK: 140 };
const MOST_LIKELY_EUR = 0.8;
const MOST_LIKELY_MARGIN_EUR = 0.2;

const isMoney = (field) => field.name.endsWith("_per_kwh");
const inMinorUnits = (amount, currency) =>
  `${+(amount * 100).toFixed(3)} ${MINOR_UNITS[currency] || "hundredths"}`;

// Follows the place that is chosen, before it is saved.
function currencyOf(form) {
  const typed = (path) => control(form, path).value;
  return typed("prices.currency").toUpperCase() || PLACES[typed("prices.zone")]?.currency || "EUR";
}

function showCurrency(form) {
  const currency = currencyOf(form);
  for (const input of form.querySelectorAll("[data-money]")) {
    const amount = parseNumber(input.value);
    input.parentNode.querySelector("label").textContent = `${labelOf(input.dataset.setting)} (${currency} per kWh)`;
    input.parentNode.querySelector(".amount").textContent = amount
      ? `That is ${inMinorUnits(amount, currency)} per kWh.` : `Write ${inMinorUnits(0.12, currency)} as 0.12.`;
  }
}

// Asks about each newly typed amount that looks like cents, and corrects it if the owner agrees.
async function questionAmounts(form) {
  const currency = currencyOf(form);
  for (const input of form.querySelectorAll("[data-money]")) {
    const amount = parseNumber(input.value), path = input.dataset.setting;
    const mostEur = path.includes("margin") ? MOST_LIKELY_MARGIN_EUR : MOST_LIKELY_EUR;
    const unlikely = Math.abs(amount) > mostEur * (UNITS_PER_EURO[currency] || 1);
    if (!unlikely || amount === +input.dataset.money) continue;
    const meant = +(amount / 100).toFixed(6);
    const choice = dropDown([meant, amount].map((value) =>
      [value, `${inMinorUnits(value, currency)} (${value} ${currency})`]), meant);
    const content = [
      note(`${amount} ${currency} for each kWh is far more than usual.`),
      labelled(labelOf(path) + " per kWh", choice),
    ];
    if (!await ask(`Did you mean ${inMinorUnits(meant, currency)}?`, content, "Use this", () => {})) throw CANCELLED;
    input.value = input.dataset.money = choice.value;
    showCurrency(form);
  }
}
