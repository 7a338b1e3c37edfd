import assert from "node:assert/strict";
import { it } from "node:test";
import { URLENCODED } from "../support/cgi.ts";
import { BUSYBOX, busybox } from "../support/servers.ts";
import { buildProject, FIXTURES, needs } from "../support/tools.ts";
import { deliveryTests } from "./delivery.ts";
import { requestSuite } from "./suite.ts";

const { root } = await buildProject(FIXTURES);
const lacks = ["chunked bodies", "bodies but POST's", "Authorization", "ranges", "repeated headers"];

requestSuite("BusyBox httpd", {
  ...needs(BUSYBOX),
  startServer: () => busybox(`${root}/dist`),
  lacks,
  more(get) {
    deliveryTests(get, lacks);
    it("refuses a body that the server does not pass on, and says why", async () => {
      const headers = { "Content-Type": URLENCODED };
      for (const path of ["greet.cgi", "raw.cgi"]) {
        const chunked = await get(path, { headers, body: ["name=", "Ada"] });
        assert.deepEqual([chunked.status, /with a Content-Length/.test(chunked.text)], [411, true]);
        const put = await get(path, { headers, method: "PUT", body: "name=Ada" });
        assert.deepEqual([put.status, /only with POST/.test(put.text)], [501, true]);
      }
      assert.equal((await get("greet.cgi", { method: "DELETE", body: "" })).text, "Hello, world!");
    });
  },
});
