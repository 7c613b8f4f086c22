// From a form's fields to a request's JSON.
//
// `a.b` nests, `a[]` gathers a list, and `data-json` marks a value that is JSON already.
// `data-list` splits at commas, and `data-money` is an amount in the form's `data-currency`.
// A button's `data-also` holds more fields, as JSON, and its `data-only` names the one field that it sends.
// A select with `data-switch` shows only those parts whose `data-for` names its value.

import { all, minorUnits, on, one } from "./page.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement | HTMLButtonElement} Field */

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} submitter
 */
export function bodyOf(form, submitter) {
  /** @type {Record<string, any>} */
  const body = JSON.parse(submitter?.dataset.also ?? "{}");
  for (const field of /** @type {Field[]} */ ([...form.elements])) {
    const isUnticked = field instanceof HTMLInputElement && field.type === "checkbox" && !field.checked;
    const isOtherButton = field instanceof HTMLButtonElement && field !== submitter;
    if (!field.name || !field.value || field.disabled || isUnticked || isOtherButton) continue;
    if (submitter?.dataset.only && submitter.dataset.only !== field.name) continue;
    const path = field.name.split(".");
    const last = path.pop() ?? "";
    const holder = path.reduce((outer, name) => (outer[name] ??= {}), body);
    if (last.endsWith("[]")) (holder[last.slice(0, -2)] ??= []).push(valueOf(field));
    else holder[last] = valueOf(field);
  }
  return body;
}

/** @param {Field} field */
function valueOf({ value, type, dataset, form }) {
  if ("money" in dataset) {
    const currency = one(HTMLInputElement, "[data-currency]", form).value;
    return { minor: Math.round(Number(value) * minorUnits(currency)), currency };
  }
  if ("list" in dataset) return value.split(/[\s,;]+/).filter(Boolean);
  if ("json" in dataset) return JSON.parse(value);
  return type === "datetime-local" ? new Date(value).toISOString() : value;
}

/**
 * The reverse of `bodyOf`.
 * @param {HTMLFormElement} form
 * @param {Record<string, any>} body
 */
export function fill(form, body) {
  for (const field of /** @type {Field[]} */ ([...form.elements]).filter((field) => field.name)) {
    /** @type {any} */
    const value = field.name
      .replace("[]", "")
      .split(".")
      .reduce((outer, name) => outer?.[name], body);
    if (value === null || value === undefined) continue;
    if (field.type === "checkbox") Object.assign(field, { checked: value.includes(field.value) });
    else if ("money" in field.dataset) {
      field.value = `${value.minor / minorUnits(value.currency)}`;
      one(HTMLInputElement, "[data-currency]", form).value = value.currency;
    } else field.value = [value].flat().join(", ");
  }
  applySwitches(document);
}

/** @param {ParentNode} within */
export function applySwitches(within) {
  for (const form of all(HTMLFormElement, "form:has([data-switch])", within)) {
    const chosen = all(HTMLSelectElement, "[data-switch]", form).map((select) => select.value);
    for (const part of all(HTMLElement, "[data-for]", form)) {
      part.hidden = !part.dataset.for?.split(" ").some((value) => chosen.includes(value));
    }
    for (const field of form.querySelectorAll("[data-for] :is(input, select, textarea)")) {
      field.toggleAttribute("disabled", field.closest("[data-for][hidden]") !== null);
    }
  }
}

on("change", "[data-switch]", () => applySwitches(document));
on("reset", "form", () => setTimeout(() => applySwitches(document)));
applySwitches(document);
