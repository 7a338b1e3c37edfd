// A cold request renders one page, for which joining strings is fastest. A host is built with `page-buffer.ts` in the place of this module.
export { join as render } from "./fragment.js";
