// The manual's scripts that use a database, taken from its pages as they stand.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { callCgi } from "../support/cgi.ts";
import { needsPackages, projectWithPackages } from "../support/deployed.ts";
import { startHost } from "../support/fastcgi.ts";
import { manualFiles, usesDatabase } from "../support/manual.ts";
import { succeed, TSCGI, tempFolder } from "../support/tools.ts";

describe("the manual's database scripts", needsPackages(), () => {
  const root = projectWithPackages(Object.fromEntries(manualFiles().filter(([, code]) => usesDatabase(code))));

  it("count in SQLite, cold and resident at once", async (t) => {
    await succeed(process.execPath, [TSCGI, "build", "--fastcgi", "dist/host"], { cwd: root });
    const database = { COUNTER_DB: join(tempFolder(), "counter.db") };
    const host = await startHost(join(root, "dist/host"));
    t.after(host.stop);
    const both = () => [callCgi(join(root, "dist/cgi-bin/counter.cgi"), database), host.call("counter", database)];
    const replies = await Promise.all(Array.from({ length: 4 }, both).flat());
    assert.deepEqual(replies.map((reply) => reply.json().count).sort(), [1, 2, 3, 4, 5, 6, 7, 8]);
  });
});
