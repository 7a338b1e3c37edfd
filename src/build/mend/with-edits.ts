export { withEdits } from "../syntax/rewrite.js";
