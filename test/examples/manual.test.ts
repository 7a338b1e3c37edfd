// The code of the pages on mail and the app template, taken from them as they stand.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { runScript } from "tscgi/testing";
import { codeBlocks, manualFiles } from "../support/manual.ts";
import { smtpServer } from "../support/smtp.ts";
import { writeFiles } from "../support/tools.ts";
import { appProject } from "./desk-site.ts";
import { logIn, storedData } from "./stored-data.ts";

const root = await appProject();

it("mails a contact form", async (t) => {
  const smtp = await smtpServer();
  t.after(smtp.stop);
  writeFiles(root, Object.fromEntries(manualFiles().filter(([path]) => path === "cgi-bin/contact.ts")));
  const env = { SMTP_URL: smtp.url, MAIL_FROM: "site@example.test", MAIL_TO: "owner@example.test" };
  const reply = await runScript(join(root, "cgi-bin/contact.ts"), { env, form: { message: "Hello" } });
  assert.deepEqual([reply.text, smtp.mails[0].to], ["Thank you.", [env.MAIL_TO]]);
  assert.match(smtp.mails[0].text, /\r\n\r\nHello/);
});

it("adds a page and migrations to the app template, in development", async () => {
  const script = join(root, "cgi-bin/app.ts");
  const [route] = codeBlocks("docs/app-template.md", "typescript");
  writeFiles(root, {
    "migrations/004-links.sql": codeBlocks("docs/app-template.md", "sql")[0],
    "migrations/005-pinned.sql": codeBlocks("docs/databases.md", "sql")[0],
    "cgi-bin/app.ts": readFileSync(script, "utf8").replace("...resetRoutes", () => `${route}...resetRoutes`),
  });
  const ada = await logIn(script, storedData("app-v1").env, "ada");
  await ada.get("/links");
  assert.match((await ada.submit({ title: "Tea" })).text, /Saved\./);
});
