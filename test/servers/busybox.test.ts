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
  more: (get) => deliveryTests(get, lacks),
});
