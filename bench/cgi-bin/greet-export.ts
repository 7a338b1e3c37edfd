export { greet as default } from "./_pages.js";
