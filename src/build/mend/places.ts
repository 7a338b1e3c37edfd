// In a bundle, every module's `__dirname` and `import.meta` are the script's. A module outside the scripts' folder, such as
// an app beside package.json, would then miss the files that `include` has copied to where they were.
import { dirname, relative, resolve } from "node:path";
import type { AnyNode } from "acorn";
import { type Compiled, META } from "../esbuild.js";
import { isWithin } from "../files.js";
import { data } from "../generated.js";
import type { Plan } from "../plan/plan.js";
import { type Edit, firstFrom, origins } from "../syntax/edits.js";
import { withEdits } from "../syntax/rewrite.js";
import { parseModule, walk } from "./syntax.js";

const ASKS_FOR_PLACE = new RegExp(`\\b(?:__dirname|__filename|${META}\\.(?:dirname|filename|url))\\b`);

/** Whether `file` would keep its own place, in a project that has the setting `include`. */
export function isOutsideScripts(file: string, { script }: Plan): boolean {
  return isWithin(script.project.root, file) && !isWithin(script.folder, file);
}

/** What `node` asks for: `dirname`, `filename` or `url`. */
function askedBy(node: AnyNode, parent: AnyNode | undefined, code: string): string | undefined {
  if (node.type === "MemberExpression" && node.object.type === "Identifier" && node.object.name === META)
    return /^\.(dirname|filename|url)$/.exec(code.slice(node.object.end, node.end))?.[1];
  const isName =
    (parent?.type === "MemberExpression" && parent.property === node && !parent.computed) ||
    (parent && "key" in parent && parent.key === node && !("computed" in parent && parent.computed));
  return node.type === "Identifier" && !isName ? /^__(dirname|filename)$/.exec(node.name)?.[1] : undefined;
}

/** Gives such modules the place that they have in the project. `base` is the folder from which the source map's paths start. */
export function keepPlaces(compiled: Compiled, plan: Plan, base: string): Compiled {
  const { script, ownFiles } = plan;
  const { code } = compiled;
  const outside = new Set(ownFiles.filter((file) => isOutsideScripts(file, plan)));
  if (script.include.length === 0 || outside.size === 0 || !ASKS_FOR_PLACE.test(code)) return compiled;
  const map = JSON.parse(compiled.map);
  const places = origins(code, map.mappings);
  const edits: (Edit & { name: string })[] = [];
  // esbuild leaves a declaration this name only if no code of the bundle means the real one.
  const declared = new Set<string>();
  walk(parseModule(code), (node, above) => {
    const parent = above.at(-1);
    const asked = askedBy(node, parent, code);
    if (!asked) return;
    const name = code.slice(node.start, node.end);
    if (
      parent &&
      (("id" in parent && parent.id === node) || ("params" in parent && parent.params.some((it) => it === node)))
    )
      declared.add(name);
    const { source = -1 } = places[firstFrom(places, node.start + 1, (it) => it.offset) - 1] ?? {};
    const file = resolve(base, decodeURIComponent(map.sources[source] ?? ""));
    if (!outside.has(file) || (parent?.type === "AssignmentExpression" && parent.left === node)) return;
    const path = relative(
      asked === "filename" ? script.file : dirname(script.file),
      asked === "dirname" ? dirname(file) : file,
    );
    const moved =
      asked === "url"
        ? `new URL(${data(path.replace(/[%?#]/g, encodeURIComponent))},${name}).href`
        : `process.getBuiltinModule("node:path").join(${name},${data(path)})`;
    const key = parent?.type === "Property" && parent.shorthand ? `${name}:` : "";
    edits.push({ name, start: node.start, end: node.end, text: ` ${key}${moved}` });
  });
  return withEdits(
    compiled,
    edits.filter(({ name }) => !declared.has(name)),
  );
}
