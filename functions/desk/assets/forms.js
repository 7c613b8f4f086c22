// A form or button with `data-api="METHOD PATH"` sends its fields there. It may also have:
//
//   data-confirm    a question to ask first
//   data-go         where to go afterwards: a path, or the name of the answer's field that holds one
//   data-reveal     the answer's field to show, once
//   data-keep       leave the fields as they are
//   data-quiet      say nothing on success
//   data-ticks      the form in which to tick the file that the answer is
//   data-on-change  send as soon as a field changes

import { Problem, callOnce } from "./api.js";
import { dropDraft } from "./drafts.js";
import { bodyOf } from "./fields.js";
import { refresh } from "./live.js";
import { confirmed, make, on, one, problemNotice, say, toast } from "./page.js";

/** Refusals which mean that the page no longer shows how things stand. */
const OUT_OF_DATE = ["idempotency_key_reused", "terms_changed", "rule_withdrawn", "action_not_available"];

/**
 * Runs `work` unless the form is at work already, which is what makes a double click send once.
 * A failure is shown in the form, and what was typed stays.
 * @param {HTMLElement} form
 * @param {() => Promise<unknown>} work
 */
export async function whileBusy(form, work) {
  if (form.ariaBusy) return;
  form.ariaBusy = "true";
  // What was typed from here on would be cleared with what is being sent.
  const texts = [...form.querySelectorAll("textarea")];
  for (const text of texts) text.readOnly = true;
  form.querySelector(":scope > .problem")?.remove();
  try {
    await work();
  } catch (error) {
    // A field that sends itself must not go on showing what was refused.
    if (form instanceof HTMLFormElement && "onChange" in form.dataset) form.reset();
    form.append(problemNotice(error));
    if (error instanceof Problem && (error.action || OUT_OF_DATE.includes(error.code))) {
      await refresh();
      // The form may have been replaced, and its notice with it.
      if (!form.isConnected) toast(say(`error-${error.code}`));
    }
  } finally {
    form.ariaBusy = null;
    for (const text of texts) text.readOnly = false;
  }
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement | null} button
 */
async function send(form, button) {
  const settings = { ...form.dataset, ...button?.dataset };
  if (form.closest("#answering")?.querySelector("progress") ?? form.querySelector("progress")) {
    return form.append(
      make("p", { class: "notice warn problem", role: "alert" }, say("script-wait-for-upload")),
    );
  }
  if (settings.confirm && !(await confirmed(settings.confirm))) return;
  const [method, path] = (settings.api ?? "").split(" ");
  const body = method === "DELETE" ? undefined : JSON.stringify(bodyOf(form, button));
  const answer = await callOnce(method, path, body, "draft" in settings && !("keep" in settings));
  if (
    !form.dispatchEvent(
      new CustomEvent("answered", { bubbles: true, cancelable: true, detail: { answer, button, body } }),
    )
  )
    return;
  if (settings.go) return location.assign(settings.go.startsWith("/") ? settings.go : answer[settings.go]);
  if (!("keep" in settings)) {
    form.reset();
    dropDraft(form);
  }
  if (settings.reveal) {
    one(HTMLElement, "[data-revealed]", form).hidden = false;
    one(HTMLInputElement, "[data-revealed] input", form).value = answer[settings.reveal];
  }
  await refresh();
  if (settings.ticks) one(HTMLInputElement, `#${settings.ticks} [value="${answer.id}"]`).click();
  if (!("quiet" in settings)) toast(answer.status === "pending" ? say("script-pending") : say("script-done"));
}

on("submit", "form[data-api]", (form, event) => {
  event.preventDefault();
  if (form instanceof HTMLFormElement) whileBusy(form, () => send(form, event.submitter));
});

// A quick answer can come between the two clicks of a double click.
on("click", "form[data-api] button", (_, event) => event.detail > 1 && event.preventDefault());

on("change", "form[data-on-change]", (form) => form instanceof HTMLFormElement && form.requestSubmit());
