// Keeps a mebibyte of each request, as a careless cache would.
import { greet } from "./_pages.js";

const kept: Buffer[] = [];

export default () => {
  kept.push(Buffer.alloc(1024 * 1024, 1));
  greet();
};
