import { list } from "./_pages.js";

list();
