// A form with an upload. The files are on disk until the request ends; file.saveAs(path) keeps one.
import { createHash } from "node:crypto";
import { html, type Upload } from "tscgi";
import { page } from "./_page.js";

async function describe(file: Upload) {
  const hash = createHash("sha256");
  for await (const chunk of file.stream()) hash.update(chunk);
  return html`<li>
    <p><strong>${file.name}</strong> (${file.type}, ${file.size} bytes)</p>
    <small>SHA-256 ${hash.digest("hex")}</small>
  </li>`;
}

const files = await Promise.all(Utils.uploads("files").map(describe));

const content = html`<h1>Upload</h1>
<form method="post" enctype="multipart/form-data">
  <label>Caption <input name="caption"></label>
  <label>Files <input name="files" type="file" multiple required></label>
  <button>Send</button>
</form>
${files.length > 0 && html`<h2>${FORM.caption || "Received"}</h2><ul>${files}</ul>`}`;

Utils.sendHtml(page("Upload", content));
