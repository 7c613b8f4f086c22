// The partial refunds on offer, which are read from Mercado Libre when someone asks to see them.

import { call } from "./api.js";
import { whileBusy } from "./forms.js";
import { make, money, on, one, say } from "./page.js";

/** @param {{percentage: number, amount: {minor: number, currency: string}}} offer */
function button({ percentage, amount }) {
  const question = say("script-offer-confirm", { percentage, amount: money(amount) });
  const attributes = { name: "percentage", value: percentage, "data-json": "", "data-confirm": question };
  const also = { "data-also": JSON.stringify({ amount }) };
  return make("button", { ...attributes, ...also }, `${percentage}% · ${money(amount)}`);
}

on("toggle", "details[data-offers][open]", (details) => {
  const form = one(HTMLFormElement, "form", details);
  whileBusy(form, async () => {
    const { data } = await call("GET", details.dataset.offers ?? "");
    form.replaceChildren(...(data.length > 0 ? data.map(button) : [say("script-no-offers")]));
  });
});
