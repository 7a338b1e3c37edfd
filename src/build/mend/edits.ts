export * from "../syntax/edits.js";
