// A seller's day at the desk. With SCREENSHOTS=FOLDER, every page is saved there too.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";

import { audit, png, startDemo, tabTo } from "./support.js";

const MARKUP = "<img src=x onerror=alert(1)>";
let demo;

before(async () => (demo = await startDemo()));
after(() => demo.stop());

const button = (page, name) => page.getByRole("button", { name });
const confirm = (page) => page.locator("dialog .primary").click();

/** Makes a new case arrive, and returns its path in the API. */
async function arrive(page, kind) {
  await button(page, `Simulate a ${kind}`).click();
  await page.waitForURL(/cases/);
  return `/v1/cases/${page.url().split("/").pop()}`;
}

async function replies(path) {
  return (await demo.api(`${path}/messages`)).data.filter((message) => message.from === "respondent");
}

test("every page is accessible, translated and no wider than its window", async () => {
  const { data: cases } = await demo.api("/v1/cases?limit=100");
  const shown = {
    claim: cases.find((c) => c.claim?.stage === "claim"),
    suggestion: cases.find((c) => c.reason.code === "PNR9560"),
    mediation: cases.find((c) => c.claim?.stage === "dispute"),
    parcel: cases.find((c) => c.claim?.return_step === "to_review"),
    chargeback: cases.find((c) => c.chargeback),
    contested: cases.find((c) => c.chargeback && c.status === "won"),
  };
  const paths = {
    inbox: "/",
    ...Object.fromEntries(
      ["returns", "reports", "feedback", "automation", "settings"].map((name) => [name, `/desk/${name}`]),
    ),
    ...Object.fromEntries(Object.entries(shown).map(([name, { id }]) => [name, `/desk/cases/${id}`])),
    missing: "/desk/cases/none",
  };
  for (const [locale, width] of [
    ["en-GB", 1280],
    ["pt-BR", 390],
    ["es-AR", 800],
  ]) {
    const page = await demo.visit({ locale, width });
    for (const [name, path] of [...Object.entries(paths), ["sign-in", "/"]]) {
      if (name === "sign-in") await page.context().clearCookies();
      await page.goto(path);
      assert.equal(await page.getAttribute("html", "lang"), locale.slice(0, 2));
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${width}.png`, fullPage: true });
      await page.$$eval("details:not([data-offers])", (all) =>
        all.forEach((details) => (details.open = true)),
      );
      await audit(page);
    }
  }
});

test("signing in and answering a claim with a photo, by keyboard alone", async () => {
  const { url, id } = await demo.api("/demo/arrivals", { kind: "claim" });
  const page = await demo.visit({ as: null });
  await page.goto(url);
  const enter = async (target, text = "") => {
    await tabTo(page, target);
    await page.keyboard.insertText(text);
    await page.keyboard.press("Enter");
  };
  await enter(page.getByLabel("Key"), "wrong");
  await page.getByRole("alert").getByText("The key is not valid").waitFor();
  await page.keyboard.press("ControlOrMeta+a");
  await enter(page.getByLabel("Key"), demo.key);

  await tabTo(page, page.locator("#text"));
  await page.keyboard.type(`Segue a foto ${MARKUP}`);
  const chooser = page.waitForEvent("filechooser");
  await enter(page.locator("#reply [type=file]"));
  await (await chooser).setFiles(png(`${MARKUP}.png`, 200));
  await page.waitForSelector("#files :checked");
  await page.reload();
  await enter(button(page, "Send the reply"));

  await page.locator(".thread .respondent", { hasText: `Segue a foto ${MARKUP}` }).waitFor();
  assert.equal(await page.locator("img[src=x]").count(), 0);
  assert.deepEqual(
    (await replies(`/v1/cases/${id}`)).map((reply) => reply.attachments.length),
    [1],
  );
  await page.reload();
  assert.equal(await page.inputValue("#text"), "");

  await enter(button(page, /^Refund R\$/));
  await audit(page);
  await enter(page.locator("dialog .primary"));
  await page.locator("#summary").getByText("Accepted").waitFor();
});

test("a double click sends once, and so does asking again after a lost answer", async () => {
  const page = await demo.visit();
  const path = await arrive(page, "claim");
  await page.fill("#text", "Olá");
  await button(page, "Send the reply").dblclick();
  await page.getByText("Done.", { exact: true }).waitFor();
  assert.equal((await replies(path)).length, 1);

  await page.route("**/replies", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await page.fill("#text", "Olá");
  await button(page, "Send the reply").click();
  await page.getByRole("alert").getByText("No answer came").waitFor();
  await page.reload();
  await button(page, "Send the reply").click();
  await page.getByText("Done.", { exact: true }).waitFor();
  assert.equal((await replies(path)).length, 2);
});

test("files can be dropped and pasted, and a refusal keeps what was typed", async () => {
  const page = await demo.visit();
  await arrive(page, "claim");
  await page.fill("#text", "Rascunho");
  const give = (how, name, bytes) =>
    page.$eval(
      "#text",
      (field, [how, name, bytes]) => {
        const data = new DataTransfer();
        data.items.add(new File([new Uint8Array(bytes)], name));
        const init = { bubbles: true, dataTransfer: data, clipboardData: data };
        field.dispatchEvent(how === "drop" ? new DragEvent(how, init) : new ClipboardEvent(how, init));
      },
      [how, name, [...bytes]],
    );
  await give("paste", "tela.png", png("", 20).buffer);
  await page.getByLabel("Attach tela.png").first().waitFor();
  await give("drop", "programa.exe", Buffer.from("MZ\0\0\x01\x02"));
  await page.getByRole("alert").getByText("That type of file is not taken").waitFor();
  assert.equal(await page.inputValue("#text"), "Rascunho");
});

test("a partial refund is confirmed with its amount, and can be called off", async () => {
  const { data } = await demo.api("/v1/cases?kind=claim");
  const claim = data.find((c) => c.available_actions.includes("allow_partial_refund"));
  const page = await demo.visit();
  await page.goto(`/desk/cases/${claim.id}`);
  await page.locator("summary", { hasText: "Partial refund" }).click();
  const offered = async () =>
    (await demo.api(`/v1/cases/${claim.id}/actions`)).data.filter((a) => a.type === "partial_refund");
  await button(page, /^50%/).click();
  assert.match(await page.textContent("dialog h2"), /R\$\s?\d+\.\d\d \(50%\)/);
  await page.keyboard.press("Escape");
  assert.deepEqual(await offered(), []);
  await button(page, /^50%/).click();
  await confirm(page);
  await page.getByText("Done.", { exact: true }).waitFor();
  assert.equal((await offered()).length, 1);
});

test("contesting a chargeback with a 10 MB upload sends the packet that was previewed", async () => {
  const page = await demo.visit();
  const path = await arrive(page, "chargeback");
  await page.locator("#defence").getByText("Ready", { exact: true }).waitFor();
  const gathered = (await demo.api(`${path}/evidence`)).data.map((file) => file.name);
  const large = png("entrega.png", 1850);
  assert.ok(large.buffer.length > 10_000_000);
  await page.setInputFiles("[type=file]", [large, png("nota.png", 300)]);
  await page.getByLabel("What is nota.png?").selectOption("invoice");
  await button(page, "Move up: nota.png").click();
  await page.locator(`#files li:nth-child(${gathered.length + 1})`, { hasText: "nota.png" }).waitFor();
  await page.fill("#statement", "Entregue ao portador.");
  const previewed = page.waitForResponse("**/contest/preview");
  await button(page, "Preview the packet").click();
  const preview = await (await previewed).json();
  await page.getByAltText("Page 3").scrollIntoViewIfNeeded();
  await page.waitForFunction(() =>
    [...document.querySelectorAll(".pages img")].every((image) => image.naturalWidth),
  );
  await audit(page);
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/preview.png`, fullPage: true });

  await button(page, /^Contest$/).click();
  await confirm(page);
  await page.getByRole("heading", { name: "What was sent" }).waitFor();
  const [action] = (await demo.api(`${path}/actions`)).data;
  assert.deepEqual([action.status, action.files[0].sha256], ["done", preview.files[0].sha256]);
  const { data: evidence } = await demo.api(`${path}/evidence`);
  assert.deepEqual(
    evidence.map((file) => file.name),
    [...gathered, "nota.png", "entrega.png"],
  );
});

test("a chargeback that arrives defended is sent with one button, and a held one says why", async () => {
  const page = await demo.visit();
  const path = await arrive(page, "chargeback");
  await page.locator("#defence").getByText("Ready", { exact: true }).waitFor();
  const letter = await page.inputValue("#statement");
  assert.match(letter, /consta como entregue.*Anexo 5/s);
  await button(page, /^Contest$/).click();
  await confirm(page);
  await page.getByRole("heading", { name: "What was sent" }).waitFor();
  assert.equal(await page.textContent("#outcome blockquote"), letter);
  assert.equal((await demo.api(path)).status, "waiting");

  await page.goto((await demo.api("/demo/arrivals", { kind: "held_chargeback" })).url);
  await page.fill("#statement", "Texto meu.");
  await page.getByText("No rule will contest this case").waitFor();
  assert.equal(await page.inputValue("#statement"), "Texto meu.");
  await audit(page);
});

test("a claim's invoice and delivery history are attached with one click each", async () => {
  const page = await demo.visit();
  await arrive(page, "claim");
  for (const [name, count] of [
    [/The order.s invoice/, 1],
    [/Delivery history/, 2],
  ]) {
    await button(page, name).click();
    await page
      .locator("[name='evidence[]']:checked")
      .nth(count - 1)
      .waitFor();
  }
});

test("a sheet is shown as read, sent, and answered row by row", async () => {
  const { data } = await demo.api("/v1/cases?kind=chargeback");
  const rows = [
    `R$ 1.249,90;25/04/2026;104;Fraude;${data[0].chargeback.antifraud_id}`,
    "R$ 10,00;26/04/2026;104;Fraude;abc",
  ];
  const buffer = Buffer.from(["Amount;Date;ReasonCode;ReasonMessage;Id", ...rows].join("\r\n"));
  const page = await demo.visit();
  await page.getByRole("link", { name: "Antifraud" }).click();
  await page.waitForLoadState();
  await page.setInputFiles("#sheet-file", { name: "abril.csv", mimeType: "text/csv", buffer });
  await page.getByText("Good rows: 1. Bad rows: 1.").waitFor();
  assert.match(
    await page.textContent("#reading"),
    /in reais.*form of this identifier.*is not a GUID.*Apr 25, 2026.*1,249\.90/,
  );
  await audit(page);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/sheet.png` });
  await button(page, /Send the good rows/).click();
  await confirm(page);
  await page.waitForURL(/feedback\/act_/);
  assert.deepEqual(await page.locator("tbody .badge").allTextContents(), ["Marked", "Invalid"]);
  await audit(page);
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/results.png` });
});

test("whole amounts are not sent until a person says what they are", async () => {
  const sheet =
    "Valor;Data;Cód. motivo;Motivo;Id\n1200;25/04/2026;104;Fraude;7c0e1f52-0000-4d0b-9a61-000000000001";
  const page = await demo.visit();
  await page.getByRole("link", { name: "Antifraud" }).click();
  await page.waitForLoadState();
  await page.setInputFiles("#sheet-file", {
    name: "a.csv",
    mimeType: "text/csv",
    buffer: Buffer.from(sheet),
  });
  await page.getByText("1200 = R$ 12,00").waitFor();
  assert.equal(await button(page, /Send the good rows/).count(), 0);
  await audit(page);
  await button(page, /They are reais/).click();
  await button(page, /Send the good rows/).waitFor();
  assert.match(await page.textContent("#reading"), /1,200\.00/);
});

test("a key made in settings signs in, until it is revoked there", async () => {
  const admin = await demo.visit();
  await admin.goto("/desk/settings");
  await admin.getByLabel("Whom the new key is for").fill("Bia");
  await button(admin, "Make the key").click();
  await button(admin, "Revoke: Bia").waitFor();
  const reader = await demo.visit({ as: await admin.getByLabel("Copy it now").inputValue() });
  await button(admin, "Revoke: Bia").click();
  await confirm(admin);
  await admin.locator("#keys").getByText("Revoked").waitFor();
  await reader.reload();
  await reader.waitForSelector("#sign-in");
  await button(admin, "Sign out").click();
  await admin.waitForSelector("#sign-in");
});

test("a rule is written, tried, edited, and its suggestion approved with one click", async () => {
  const page = await demo.visit();
  await page.goto("/desk/automation");
  await page.getByText("Write a rule").click();
  const form = page.locator("#rule");
  await form.getByLabel("Name").fill("Pequenos");
  await form.getByLabel("Amount below").fill("2000.50");
  await form.getByLabel("Then").selectOption("accept");
  await form.getByLabel("Mediation").check();
  await button(form, "Save").click();
  await form.getByRole("alert").getByText("`if.stages` is for claims").waitFor();
  await form.getByLabel("Mediation").uncheck();
  await button(form, /^Try/).click();
  await form.getByText(/It matches [1-9]\d* of/).waitFor();
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: `${process.env.SCREENSHOTS}/rule.png`, fullPage: true });
  await button(form, "Save").click();
  await page.getByLabel("Pequenos", { exact: true }).selectOption("automatic");
  await page.getByRole("alert").getByText("`caps` must be set").waitFor();

  await button(page, "Edit: Pequenos").click();
  await form.getByLabel("Name").fill("Baixos");
  await button(form, "Save").click();
  await button(page, "Edit: Baixos").waitFor();
  const rule = (await demo.api("/v1/rules")).data.at(-1);
  assert.deepEqual(
    [rule.name, rule.mode, rule.if.amount_below],
    ["Baixos", "suggest", { minor: 200_050, currency: "BRL" }],
  );

  await page.goto("/");
  await arrive(page, "chargeback");
  const approve = button(page, /^Accept the chargeback · R\$/);
  while (!(await approve.count())) await page.reload();
  await approve.click();
  await page.locator("#summary").getByText("Accepted").waitFor();
});

test("a rule's draft and the reply box have buttons that cannot be confused", async () => {
  const page = await demo.visit();
  const suggestions = (await demo.api("/v1/suggestions")).data;
  await page.goto(`/desk/cases/${suggestions.findLast((suggestion) => suggestion.text).case}`);
  assert.equal(await button(page, "Send this draft").count(), 1);
  assert.equal(await button(page, "Send the reply").count(), 1);
});

test("a template fills the reply box", async () => {
  const page = await demo.visit();
  await arrive(page, "claim");
  await page.getByLabel("Template").selectOption({ label: "Propor troca (pt)" });
  await button(page, "Insert").click();
  await page.waitForFunction(() =>
    /^Olá, \S+\. Podemos trocar \S/.test(document.querySelector("#text").value),
  );
});

test("a full inbox loads under 100 kB, with nothing cached or compressed", async (context) => {
  const page = await demo.visit();
  await page.route("**", (route) => route.continue());
  const responses = [];
  page.on("response", (response) => responses.push(response));
  await page.goto("/?status=all");
  assert.equal(await page.locator("tbody tr").count(), 25);
  // Not read in the listener: the body of a late response would fail once the browser closes.
  const bodies = await Promise.all(responses.map((response) => response.body()));
  const bytes = bodies.reduce((sum, body) => sum + body.length, 0);
  context.diagnostic(`${bytes} bytes in ${bodies.length} requests`);
  assert.ok(bodies.length > 10 && bytes < 100_000, `${bytes}`);
});

test("parcels are scanned, rejected with a photo, approved and appealed", async () => {
  const page = await demo.visit();
  const scan = async (code) => {
    await page.goto("/desk/returns");
    await page.locator("[name=code]:focus").fill(code);
    await page.keyboard.press("Enter");
  };
  const arrived = async () => {
    const { id } = await demo.api("/demo/arrivals", { kind: "return" });
    return (await demo.api(`/v1/cases/${id}`)).claim.return.tracking_number;
  };
  const report = async (opener, reason) => {
    await page.locator("#return summary", { hasText: opener }).click();
    await page.selectOption("#return [name=reason]", reason);
    await page.fill("#return [name=message]", "Veio quebrado.");
    await page.setInputFiles("#return [capture]", png("avaria.png", 200));
    await page.waitForSelector("#return [name='evidence[]']:checked");
    await audit(page);
    await page.locator("#return details").getByRole("button", { name: "Send" }).click();
    await confirm(page);
    await page.locator("#timeline").getByText("Review of the return").first().waitFor();
  };
  const lastAction = async () => {
    const id = new URL(page.url()).pathname.split("/").pop();
    const [action] = (await demo.api(`/v1/cases/${id}/actions`)).data;
    return [action.type, action.status, action.files.length];
  };

  await scan(MARKUP);
  await page.getByRole("alert").getByText(`No case has the code ${MARKUP}`).waitFor();
  assert.equal(await page.locator("[name=code]:focus").inputValue(), "");

  await scan(await arrived());
  await report("A problem with the return", "damaged");
  assert.deepEqual(await lastAction(), ["return_review", "done", 1]);

  await scan(await arrived());
  await button(page, "Approve the return").click();
  await confirm(page);
  await page.locator("#summary").getByText("Lost").waitFor();
  assert.deepEqual(await lastAction(), ["return_review", "done", 0]);

  await page.goto("/desk/returns?step=to_appeal");
  await page.locator("#cases tbody a").click();
  await page.getByText("Not fit for sale · Misused").waitFor();
  await report("Appeal the verdict", "damaged");
  assert.deepEqual(await lastAction(), ["return_review", "done", 1]);
});
