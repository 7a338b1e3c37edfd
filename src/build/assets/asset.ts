// Builds a file for a browser. Code and style sheets are bundled and minified, and any other file is copied.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, extname, relative } from "node:path";
import * as esbuild from "esbuild";
import { advise, BuildError, commonOptions, inputFile } from "../esbuild.js";
import { data } from "../generated.js";
import type { Script } from "../scripts.js";
import { Tree } from "../syntax/tree.js";
import { assetModules } from "./imports.js";
import { refuseServerCode, whyPrivate } from "./server-only.js";

/** Newer syntax is rewritten for these. */
const BROWSERS = ["chrome109", "firefox115", "safari16.4"];

/** The assets of one script. */
export interface Assets {
  /** The built name of each file that the script imports. */
  names: Map<string, string>;
  /** By name, with those that the assets themselves refer to. */
  contents: Map<string, Uint8Array>;
  /** Every file that went in. */
  inputs: string[];
  warnings: string[];
}

/** JavaScript that imports nothing is copied, since a library for a plain `<script>` would lose its globals in a bundle. */
function isBundled(file: string): boolean {
  if (!/\.m?js$/.test(file)) return /\.(?:[cm]?ts|[jt]sx|css)$/.test(file);
  try {
    let imports = false;
    new Tree({ code: readFileSync(file, "utf8") }).walk((node) => {
      imports ||= "source" in node && node.source?.type === "Literal";
    });
    return imports;
  } catch {
    // The bundler says what is wrong with it.
    return true;
  }
}

/** A name that needs no escape in a URL, and has one ending, since Apache chooses a handler by any. */
function hashedName(file: string, ending: string, content: Uint8Array): string {
  const plain = (text: string) => text.replace(/[^\w-]+/g, "-");
  const stem = plain(basename(file, extname(file))).replace(/^-|-$/g, "") || "file";
  const hash = createHash("sha256").update(content).digest("hex").slice(0, 12);
  return `${stem}-${hash}${ending && `.${plain(ending.slice(1))}`}`;
}

/** Makes an asset of each file that a style sheet refers to. All assets lie in one folder. */
function styleUrls(nameOf: (file: string) => Promise<string>): esbuild.Plugin {
  const onResolve = async (
    build: esbuild.PluginBuild,
    { path, kind, resolveDir, pluginData }: esbuild.OnResolveArgs,
  ) => {
    if (pluginData || (kind !== "url-token" && kind !== "import-rule")) return undefined;
    if (/^(?:[/#]|[a-z][\w+.-]*:|$)/i.test(path)) return { external: true };
    if (kind === "import-rule") return undefined;
    const [, file = "", suffix] = /^([^?#]*)(.*)$/s.exec(path) ?? [];
    const decoded = file.replace(/(?:%[\da-f]{2})+/gi, (it) => Buffer.from(it.replaceAll("%", ""), "hex").toString());
    const found = await build.resolve(decoded, { kind, resolveDir, pluginData: true });
    if (found.errors.length > 0) return { errors: [{ text: `There is no file "${decoded}".` }] };
    return { path: `${await nameOf(found.path)}${suffix}`, external: true };
  };
  return {
    name: "tscgi-style-urls",
    setup: (build) => build.onResolve({ filter: /^/ }, (args) => onResolve(build, args)),
  };
}

class AssetBuilder implements Assets {
  readonly names = new Map<string, string>();
  readonly contents = new Map<string, Uint8Array>();
  readonly inputs: string[] = [];
  readonly warnings: string[] = [];
  readonly #script: Script;

  constructor(script: Script) {
    this.#script = script;
  }

  /** Builds `file`, and returns its name. `above` are the assets that wait for it. */
  async add(file: string, above: string[] = []): Promise<string> {
    const known = this.names.get(file);
    if (known) return known;
    const why = above.includes(file) ? "it would have to hold its own hash" : whyPrivate(file, this.#script);
    if (why) throw new BuildError(`${relative(this.#script.project.root, file)} can't be an asset: ${why}.`);
    this.inputs.push(file);
    const { path, contents } = isBundled(file)
      ? await this.#bundle(file, (it) => this.add(it, [...above, file]))
      : { path: file, contents: readFileSync(file) };
    const name = hashedName(file, extname(path), contents);
    this.contents.set(name, contents);
    this.names.set(file, name);
    return name;
  }

  async #bundle(file: string, nameOf: (file: string) => Promise<string>): Promise<esbuild.OutputFile> {
    const { root } = this.#script.project;
    const format = (messages: esbuild.Message[], kind: "error" | "warning") =>
      esbuild.formatMessages(messages, { kind, color: false });
    const { loader, outfile, conditions, ...common } = commonOptions(root);
    const isStyle = file.endsWith(".css");
    const beside = (name: string) => `new URL(${data(name)},import.meta.url).pathname`;
    const { outputFiles, metafile, warnings } = await esbuild
      .build({
        ...common,
        entryPoints: [file],
        outdir: root,
        platform: "browser",
        target: BROWSERS,
        minify: true,
        legalComments: "eof",
        // Code imports text as a script does.
        loader: isStyle ? { ".module.css": "css" } : { ...loader, ".module.css": "text" },
        plugins: [assetModules(nameOf, beside), styleUrls(nameOf), refuseServerCode(this.#script)],
      })
      .catch(async (error: esbuild.BuildFailure) => {
        if (!error.errors) throw error;
        for (const message of error.errors) advise(message, root);
        throw new BuildError((await format(error.errors.map(withoutPluginTrace), "error")).join("").trimEnd());
      });
    const names = Object.keys(metafile.inputs).filter((name) => !name.startsWith("tscgi-"));
    this.inputs.push(...names.map((name) => inputFile(root, name)));
    this.warnings.push(...(await format(warnings, "warning")));
    const used = Object.values(metafile.outputs)[0]?.inputs ?? {};
    const lost = isStyle ? undefined : names.find((name) => name.endsWith(".css") && !used[name]?.bytesInOutput);
    if (lost)
      throw new BuildError(
        `${relative(root, file)} imports ${lost}, which a browser would not load. Import it with ?asset in the script, and put that URL in a <link rel="stylesheet">.`,
      );
    return outputFiles[0] as esbuild.OutputFile;
  }
}

/** An asset's failure inside another's reads as the first one's own. */
function withoutPluginTrace(message: esbuild.Message): esbuild.Message {
  const inner = message.detail instanceof BuildError;
  return { ...message, pluginName: "", ...(inner && { location: null, notes: [] }) };
}

/** Builds the `files` that `script` imports with `?asset`. */
export async function buildAssets(files: Iterable<string>, script: Script): Promise<Assets> {
  const builder = new AssetBuilder(script);
  await Promise.all([...files].map((file) => builder.add(file)));
  return builder;
}
