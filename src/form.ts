/// <reference types="node" preserve="true" />
export type { Attributes, Choices } from "./toolkit/form/markup.js";
export { type Form, type FormOptions, readForm } from "./toolkit/form/read-form.js";
