// Small tools for reading and writing the page. Text only ever goes in as text.

/** @type {Record<string, string>} */
const messages = JSON.parse(document.body.dataset.messages ?? "{}");
const language = document.documentElement.lang;

/**
 * A message in the page's language.
 * @param {string} key
 * @param {Record<string, string | number>} [values]
 */
export function say(key, values = {}) {
  return (messages[key] ?? messages["error-internal"]).replace(
    /\{\$(\w+)\}/g,
    (_, name) => `${values[name]}`,
  );
}

/**
 * The element that must be there.
 * @template {Element} T
 * @param {new () => T} type
 * @param {string} selector
 * @param {ParentNode | null} [within]
 */
export function one(type, selector, within = document) {
  const found = within?.querySelector(selector);
  if (found instanceof type) return found;
  throw new Error(`The page has no ${selector}`);
}

/**
 * @template {Element} T
 * @param {new () => T} type
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export function all(type, selector, within = document) {
  return /** @type {T[]} */ ([...within.querySelectorAll(selector)].filter((found) => found instanceof type));
}

/**
 * Listens on the document, so that it holds for parts that are replaced later.
 * @template {keyof DocumentEventMap} K
 * @param {K} type
 * @param {string} selector
 * @param {(target: HTMLElement, event: DocumentEventMap[K]) => unknown} handle
 */
export function on(type, selector, handle) {
  const listen = (/** @type {DocumentEventMap[K]} */ event) => {
    const target = event.target instanceof Element && event.target.closest(selector);
    if (target instanceof HTMLElement) handle(target, event);
  };
  document.addEventListener(type, listen, true);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** @param {string} currency */
export const minorUnits = (currency) => (["CLP", "PYG"].includes(currency) ? 1 : 100);

/** @param {{minor: number, currency: string}} amount */
export function money({ minor, currency }) {
  const format = new Intl.NumberFormat(language, { style: "currency", currency });
  return format.format(minor / minorUnits(currency));
}

/** @param {number} bytes */
export function megabytes(bytes) {
  return `${(bytes / 1e6).toLocaleString(language, { maximumFractionDigits: 2 })} MB`;
}

/** @param {string} text */
export function toast(text) {
  one(HTMLElement, "#toast").replaceChildren(make("span", {}, text));
}

/**
 * The cause in the reader's language, over advice or else the API's own account of it.
 * @param {unknown} error
 */
export function problemNotice(error) {
  const { code, detail } = /** @type {{code?: string, detail?: string}} */ (error);
  const advice = language === "en" ? undefined : messages[`advice-${code}`];
  const account = detail ?? `${error}`;
  const small = make("small", { lang: advice ? language : "en", title: account }, advice ?? account);
  return make("p", { class: "notice bad problem", role: "alert" }, say(`error-${code}`), small);
}

/**
 * Asks before something that cannot be undone. The focus starts on Cancel.
 * @param {string} question
 * @returns {Promise<boolean>}
 */
export function confirmed(question) {
  const dialog = one(HTMLDialogElement, "#confirm");
  one(HTMLElement, "h2", dialog).textContent = question;
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
