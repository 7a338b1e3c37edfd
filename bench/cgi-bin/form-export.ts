export { form as default } from "./_pages.js";
