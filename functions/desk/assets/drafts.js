// What is typed in a form with `data-draft` outlives a reload. Signing out clears it.

import { all, on } from "./page.js";

const PREFIX = "draft ";

/** @param {HTMLFormElement} form */
const nameOf = (form) => `${PREFIX}${form.dataset.api} ${form.dataset.draft}`;

/** @param {HTMLFormElement} form */
export function saveDraft(form) {
  const texts = all(HTMLTextAreaElement, "textarea", form).map((field) =>
    field.value === field.defaultValue ? null : field.value,
  );
  const ticked = all(HTMLInputElement, "input:checked", form).map((box) => box.value);
  localStorage.setItem(nameOf(form), JSON.stringify({ texts, ticked }));
}

/** @param {HTMLFormElement} form */
export function dropDraft(form) {
  localStorage.removeItem(nameOf(form));
}

export function dropAllDrafts() {
  for (const name of Object.keys(localStorage)) if (name.startsWith(PREFIX)) localStorage.removeItem(name);
}

/** @param {ParentNode} within */
export function restoreDrafts(within) {
  const around =
    within instanceof Element && within.querySelector("textarea") && within.closest("form[data-draft]");
  for (const form of around instanceof HTMLFormElement
    ? [around]
    : all(HTMLFormElement, "form[data-draft]", within)) {
    /** @type {{texts: (string | null)[], ticked: string[]} | null} */
    const draft = JSON.parse(localStorage.getItem(nameOf(form)) ?? "null");
    if (!draft) continue;
    all(HTMLTextAreaElement, "textarea", form).forEach(
      (field, index) => (field.value = draft.texts[index] ?? field.defaultValue),
    );
    for (const box of all(HTMLInputElement, "[type=checkbox]", form))
      box.checked = draft.ticked.includes(box.value);
  }
}

on("input", "form[data-draft]", (form) => form instanceof HTMLFormElement && saveDraft(form));
restoreDrafts(document);
