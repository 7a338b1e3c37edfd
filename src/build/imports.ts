/** Put before the path of an import that stays in the output, so that no text of a script can be taken for one. */
export const IMPORT_MARK = "tscgi-import:";

/** An import statement that esbuild left in its output. */
export interface Import {
  statement: string;
  path: string;
  defaultName: string | undefined;
  namespace: string | undefined;
  /** What stands between the braces. */
  named: string | undefined;
}

const NAME = String.raw`(?:[\w$]|\\u[\dA-Fa-f{}]+)+`;
const STATEMENT = new RegExp(
  String.raw`\bimport\s*(?:(?:(${NAME})(?:\s*,)?\s*)?(?:\*\s*as\s+(${NAME})\s*|\{([^{}]*)\}\s*)?from\s*)?"${IMPORT_MARK}([^"]+)"(?:\s*(?:with|assert)\s*\{[^{}]*\})?`,
  "g",
);

/**
 * Takes the marked imports out of an ES module, which leaves code that can be the body of an async function.
 * Blanks take their place, so the source map still holds.
 */
export function liftImports(code: string): { body: string; imports: Import[] } {
  const imports: Import[] = [];
  const body = code.replace(STATEMENT, (statement: string, defaultName, namespace, named, path) => {
    imports.push({ statement, path, defaultName, namespace, named });
    return statement.replace(/[^\n]/g, " ");
  });
  return { body, imports };
}

/** CommonJS declarations for imports of Node's own modules. The slower `require` only reports one that is missing. */
export function asRequires(imports: Import[]): string {
  const paths = [...new Set(imports.map(({ path }) => path))];
  const declarations = paths.map(
    (path, index) => `__tscgi_${index}=process.getBuiltinModule("${path}")??require("${path}")`,
  );
  for (const { path, defaultName, namespace, named } of imports) {
    const module = `__tscgi_${paths.indexOf(path)}`;
    if (defaultName) declarations.push(`${defaultName}=${module}`);
    if (namespace) declarations.push(`${namespace}=Object.create(${module},{default:{value:${module}}})`);
    for (const item of named?.split(",").filter((it) => it.trim()) ?? []) {
      const [name, local = name] = item.trim().split(/\s+as\s+/);
      declarations.push(`${local}=${name === "default" ? module : `${module}.${name}`}`);
    }
  }
  return declarations.length > 0 ? `var ${declarations.join(",")};` : "";
}
