import { join } from "node:path";
import { it } from "node:test";
import { ROOT, succeed } from "../support/tools.ts";

it("types params by the pattern, a form's value by its schema, and a session by its keys", async () => {
  const options = "--ignoreConfig --noEmit --strict --module preserve --skipLibCheck".split(" ");
  await succeed(join(ROOT, "node_modules/.bin/tsc"), [...options, "test/toolkit/types.ts"], { cwd: ROOT });
});
