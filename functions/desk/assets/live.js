// Keeps the page current by fetching it again and replacing the parts marked `data-live`.
//
// A part whose `data-live` has a value is replaced only when that value changes.
// The smallest `data-every` on the page is the number of seconds between fetches.

import { restoreDrafts } from "./drafts.js";
import { applySwitches } from "./fields.js";
import { all } from "./page.js";

/** @param {HTMLElement} part */
const versionOf = (part) => part.dataset.live || part.innerHTML;

/** Each part as the server last sent it, before anyone typed in it. */
const served = new Map(all(HTMLElement, "[data-live]").map((part) => [part.id, versionOf(part)]));
let timer = 0;
let latest = 0;

export async function refresh() {
  const turn = ++latest;
  const text = await fetch(location.href)
    .then((response) => (response.ok ? response.text() : ""))
    .catch(() => "");
  if (turn !== latest) return;
  const parts = all(HTMLElement, "[data-live]", new DOMParser().parseFromString(text, "text/html"));
  for (const [fresh, version] of parts.map((part) => /** @type {const} */ ([part, versionOf(part)]))) {
    const old = document.getElementById(fresh.id);
    if (old && old !== fresh && served.get(fresh.id) !== version) replace(old, fresh);
    served.set(fresh.id, version);
  }
  document.dispatchEvent(new Event("refreshed"));
  schedule();
}

/**
 * @param {HTMLElement} old
 * @param {HTMLElement} fresh
 */
function replace(old, fresh) {
  const before = statefulParts(old);
  const focused = document.activeElement;
  old.replaceWith(fresh);
  restoreDrafts(fresh);
  for (const [name, part] of statefulParts(fresh)) {
    const earlier = before.get(name);
    if (earlier) carry(earlier, part);
    if (earlier === focused) part.focus();
  }
  applySwitches(document);
}

/**
 * What a person may have changed or be using, by a name that holds from one fetch to the next.
 * @param {HTMLElement} within
 */
function statefulParts(within) {
  /** @type {Map<string, HTMLElement>} */
  const parts = new Map();
  for (const part of all(
    HTMLElement,
    "a, button, details, summary, input, select, textarea, .uploads",
    within,
  )) {
    const form = part.closest("form") ?? part.closest("details")?.querySelector("form");
    let name =
      part.id ||
      [form?.dataset.api, part.tagName, ...["name", "href", "value"].map((a) => part.getAttribute(a))].join();
    while (parts.has(name)) name += "+";
    parts.set(name, part);
  }
  return parts;
}

/**
 * @param {HTMLElement} from
 * @param {HTMLElement} to
 */
function carry(from, to) {
  if (from.matches(".uploads")) to.replaceWith(from);
  else if (from.matches("details")) to.toggleAttribute("open", from.hasAttribute("open"));
  else if (from.matches("[type=checkbox]")) Object.assign(to, { checked: from.matches(":checked") });
  else if (
    to.matches("[name]:not(button, [type=hidden], [data-on-change] *, [data-draft] *)") &&
    "value" in from
  ) {
    Object.assign(to, { value: from.value });
  }
}

function schedule() {
  clearTimeout(timer);
  const seconds = Math.min(...all(HTMLElement, "[data-every]").map((part) => Number(part.dataset.every)));
  const isIdle = () => !document.hidden && !document.querySelector("dialog[open], [aria-busy]");
  if (Number.isFinite(seconds)) timer = setTimeout(() => (isIdle() ? refresh() : schedule()), seconds * 1000);
}

schedule();
document.addEventListener("visibilitychange", () => document.hidden || refresh());
