// A project with mounts, static files and things to keep secret.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { succeed, TSCGI, tempFolder, writeFiles } from "../support/tools.ts";

export const MOUNTS = { desk: "/desk", "admin/tool": "/desk/v1.0", own: "/cgi-bin/own.cgi" };

export const FILES = {
  "public/index.html": "index",
  "public/a é.txt": "top",
  "public/docs/index.html": "docs",
  "public/_assets/app-1a2b.js": "asset",
  "public/desk/app.css": "css",
  "public/.well-known/a.txt": "known",
  "public/tool.cgi": "#\nprintf 'Content-Type: text/plain\\n\\nran'\n",
};

const SECRETS = [".env", "node_modules/a/index.js"];
const HIDDEN = [".secret", "desk/.secret", "_assets/.secret", ".git/config", ".well-known/.secret"].map(
  (path) => `public/${path}`,
);

const script = (name) => `Utils.sendJson({
  ran: "${name}", name: process.env.SCRIPT_NAME, path: Utils.getPathInfo(), method: process.env.REQUEST_METHOD,
  a: FORM.a, size: FORM.b?.length, url: Utils.getSelfRefUrlWithQuery(), link: Utils.scriptUrl("/x"),
  user: Utils.remoteUser(),
});`;

/** `mounts` has the public paths by script. */
export async function buildSite(mounts, files, flags = ["--fastcgi", "dist/host"], basePath = "") {
  const scripts = Object.fromEntries(Object.entries(mounts).map(([name, mount]) => [name, { mount }]));
  const names = ["home", "plain", ...Object.keys({ ...MOUNTS, ...mounts })];
  const root = tempFolder({
    "package.json": JSON.stringify({ tscgi: { basePath, include: ["templates", "cgi-bin/data"], scripts } }),
    "templates/page.txt": "SECRET",
    "cgi-bin/data/page.txt": "SECRET",
    ...Object.fromEntries(names.map((name) => [`cgi-bin/${name}.ts`, script(name)])),
    ...files,
  });
  await succeed(process.execPath, [TSCGI, "build", ...flags], { cwd: root });
  const hasFiles = "public/tool.cgi" in files;
  const secrets = Object.fromEntries([...SECRETS, ...(hasFiles ? HIDDEN : [])].map((path) => [path, "SECRET=1"]));
  for (const folder of [root, join(root, "dist")]) {
    writeFiles(folder, secrets);
    if (hasFiles) chmodSync(join(folder, "public/tool.cgi"), 0o755);
  }
  return { root, basePath, out: join(root, "dist/cgi-bin") };
}
