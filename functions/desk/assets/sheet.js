// Importing a sheet: it is read without being sent, shown, and sent only on request.

import { call, callOnce, transfer } from "./api.js";
import { bodyOf } from "./fields.js";
import { whileBusy } from "./forms.js";
import { confirmed, make, money, on, one, problemNotice, say } from "./page.js";
import { LARGEST_DIRECT } from "./uploads.js";

const ROWS_SHOWN = 20;

/**
 * @typedef {object} Reading
 * @property {number} good_rows
 * @property {number} bad_rows
 * @property {{code: string, subject: string, is_warning: boolean}[]} notes
 * @property {{row: number, column: string | null, code: string, cause: string}[]} problems
 * @property {Record<string, any>[]} Chargebacks
 */

/** @type {{path: string, body?: Blob, rows: number} | undefined} The request that was last shown. */
let shown;
let latest = 0;

/** @param {Reading["notes"]} notes */
const isUnitInDoubt = (notes) => notes.some(({ code }) => code === "cents_assumed");

/** @param {HTMLFormElement} form */
async function read(form) {
  const turn = ++latest;
  const panel = one(HTMLElement, "#reading");
  const file = one(HTMLInputElement, "#sheet-file").files?.[0];
  shown = undefined;
  panel.hidden = !file;
  if (!file) return;
  panel.replaceChildren(make("progress", { "aria-label": say("script-reading") }));
  const route = `/v1/accounts/${one(HTMLSelectElement, "#sheet-account").value}/feedback`;
  const query = new URLSearchParams(bodyOf(form, null));
  try {
    // Not as text/csv, which API Gateway would read as UTF-8.
    const body =
      file.size > LARGEST_DIRECT ? undefined : new Blob([file], { type: "application/octet-stream" });
    if (!body) {
      const upload = await call("POST", `${route}/uploads`, JSON.stringify({ size: file.size }));
      await transfer("PUT", upload.url, file);
      query.set("upload", upload.id);
    }
    /** @type {Reading} */
    const reading = await call("POST", `${route}?dry_run=true&${query}`, body);
    if (turn !== latest) return;
    if (!isUnitInDoubt(reading.notes)) {
      shown = { path: `${route}?skip_bad_rows=true&${query}`, body, rows: reading.good_rows };
    }
    panel.replaceChildren(...describe(reading));
  } catch (error) {
    if (turn === latest) panel.replaceChildren(problemNotice(error));
  }
}

/** @param {Reading} reading */
function describe({ good_rows: good, bad_rows: bad, notes, problems, Chargebacks: rows }) {
  const day = (/** @type {string} */ date) =>
    new Date(date).toLocaleDateString(document.documentElement.lang, {
      dateStyle: "medium",
      timeZone: "UTC",
    });
  const cells = (/** @type {Record<string, any>} */ { Transaction: sale, ...row }) => [
    sale.Id ?? sale.BraspagTransactionId ?? sale.Tid,
    day(row.Date),
    `${row.ReasonCode} ${row.ReasonMessage}`,
    money({ minor: row.Amount, currency: "BRL" }),
  ];
  const causes = problems.map(({ row, column, code, cause }) => [
    `${row}`,
    column ?? "",
    make("span", {}, say(`cause-${code}`), make("small", { lang: "en" }, cause)),
  ]);
  return [
    make("h2", {}, say("script-read", { good, bad })),
    ...notes.map(({ code, subject, is_warning: isWarning }) => {
      const text = say(`note-${code}`, { subject });
      return isWarning ? make("p", { class: "notice warn" }, text) : make("small", {}, text);
    }),
    ...table([say("script-row"), say("script-column"), say("script-cause")], causes),
    ...table(
      [say("script-transaction"), say("script-date"), say("script-reason"), say("script-amount")],
      rows.slice(0, ROWS_SHOWN).map(cells),
    ),
    make("div", { class: "buttons end" }, ...nextSteps(good, notes)),
  ];
}

/**
 * A wrong unit is a hundredfold error, so where it is in doubt a person must choose it first.
 * @param {number} good
 * @param {Reading["notes"]} notes
 */
function nextSteps(good, notes) {
  if (isUnitInDoubt(notes)) {
    return ["cents", "reais"].map((unit) =>
      make("button", { type: "button", "data-unit": unit }, say(`script-they-are-${unit}`)),
    );
  }
  return good > 0 ? [make("button", { class: "primary" }, say("script-send-rows", { good }))] : [];
}

/**
 * @param {string[]} titles
 * @param {(string | Node)[][]} rows
 */
function table(titles, rows) {
  const line = (/** @type {"th" | "td"} */ tag, /** @type {(string | Node)[]} */ texts) =>
    make("tr", {}, ...texts.map((text) => make(tag, {}, text)));
  const whole = make(
    "table",
    {},
    make("thead", {}, line("th", titles)),
    make("tbody", {}, ...rows.map((row) => line("td", row))),
  );
  return rows.length > 0
    ? [make("div", { class: "scrolls", tabindex: 0, role: "region", "aria-label": titles.join(", ") }, whole)]
    : [];
}

on("change", "#sheet", (form) => form instanceof HTMLFormElement && read(form));

on("click", "[data-unit]", (button) => {
  one(HTMLSelectElement, "#sheet [name=amount_unit]").value = button.getAttribute("data-unit") ?? "";
  read(one(HTMLFormElement, "#sheet"));
});

on("submit", "#sheet", (form, event) => {
  event.preventDefault();
  whileBusy(form, async () => {
    const request = shown;
    if (!request || !(await confirmed(say("script-send-confirm", { good: request.rows })))) return;
    const action = await callOnce("POST", request.path, request.body);
    location.assign(`/desk/feedback/${action.id}`);
  });
});
