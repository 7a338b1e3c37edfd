import { greet } from "./_pages.js";

greet();
