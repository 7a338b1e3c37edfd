import { form } from "./_pages.js";

form();
