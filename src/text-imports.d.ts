// Files that a script can import as a string.
declare module "*.txt" {
  const text: string;
  export default text;
}
declare module "*.html" {
  const text: string;
  export default text;
}
declare module "*.md" {
  const text: string;
  export default text;
}
declare module "*.css" {
  const text: string;
  export default text;
}
declare module "*.svg" {
  const text: string;
  export default text;
}
declare module "*.sql" {
  const text: string;
  export default text;
}
declare module "*.csv" {
  const text: string;
  export default text;
}

/**
 * The URL of a file as built for a browser: TypeScript and CSS are bundled and minified, and any other file is copied.
 * @example
 * import app from "./_browser/app.ts?asset";
 * Utils.sendHtml(html`<script type="module" src="${app}"></script>`);
 */
declare module "*?asset" {
  const url: string;
  export default url;
}
