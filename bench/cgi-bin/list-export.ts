export { list as default } from "./_pages.js";
