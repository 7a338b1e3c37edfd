// A bundle's code becomes the body of a function, where no import can stand. Only the runtime's own modules are left.
import type { ImportDeclaration } from "acorn";
import { data } from "../generated.js";
import { spelling } from "../syntax/tree.js";

/** CommonJS declarations for these imports. The slower `require` only reports a module that is missing. */
export function asRequires(imports: ImportDeclaration[]): string {
  const paths = [...new Set(imports.map(({ source }) => data(source.value)))];
  const declarations = paths.map((path, at) => `__tscgi_${at}=process.getBuiltinModule(${path})??require(${path})`);
  for (const { source, specifiers } of imports) {
    const module = `__tscgi_${paths.indexOf(data(source.value))}`;
    for (const it of specifiers) {
      const key = it.type === "ImportSpecifier" ? spelling(it.imported) : "default";
      const whole =
        it.type === "ImportNamespaceSpecifier" ? `Object.create(${module},{default:{value:${module}}})` : module;
      declarations.push(`${data(it.local.name).slice(1, -1)}=${key === "default" ? whole : `${module}[${data(key)}]`}`);
    }
  }
  return declarations.length > 0 ? `var ${declarations.join(",")};` : "";
}
