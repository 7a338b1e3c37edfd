// Does one piece of work, and reports its result, its time and the process's peak memory.
import { createHash } from "node:crypto";
import { content_prefs } from "tscgi/rest";
import { hyperlink } from "tscgi/www";

const WORK = {
  fields: () => Utils.param().length,
  field: () => FORM.a?.length,
  files: () => Utils.uploads("file").length,
  upload: () => Utils.upload("file")?.size,
  cookies: () => Object.keys(Utils.getParsedCookies()).length,
  accept: () => content_prefs(Utils).length,
  hyperlink: () => hyperlink(Utils.text()).split("</A>").length - 1,
};

const [startedAt, memory] = [performance.now(), process.resourceUsage().maxRSS];
const result = WORK[Utils.env.WORK]();
const [ms, peak] = [performance.now() - startedAt, process.resourceUsage().maxRSS];
const sha1 = Utils.env.HASH && createHash("sha1").update(Utils.upload("file").bytes()).digest("hex");
Utils.sendJson({ result, ms, peak: peak / 1024, grown: (peak - memory) / 1024, sha1 });
