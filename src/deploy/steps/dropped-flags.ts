// A flag holds for one deploy only, so a user who forgets it would slow the site down without knowing.
import { engineNamed } from "../../build/runtime/engine.js";
import type { Release } from "../layout.js";
import type { RemoteSite } from "../site.js";

const runsOnBun = ({ engine }: Release) => engine.some((word) => engineNamed(word) === "bun");

export function warnOfDroppedFlags({ live, report }: RemoteSite, release: Release): void {
  if (live?.warm && !release.warm && !release.fastcgi)
    report.warn("The live release is warm, and this one is not. To stay warm, give --warm to each deploy.");
  if (live && runsOnBun(live) && !runsOnBun(release))
    report.warn(
      'The live release runs on Bun, and this one on Node. To stay on Bun, add "runtime": "bun" under "tscgi" in package.json.',
    );
}
