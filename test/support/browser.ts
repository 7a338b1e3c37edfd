import { chromium } from "playwright-core";
import { needs, which } from "./tools.ts";

export const needsChromium = () => needs({ chromium: "chromium" });

/** Chromium, in which any name that ends in `.test` is this machine. */
export function launchChromium() {
  const args = ["--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP *.test 127.0.0.1"];
  return chromium.launch({ executablePath: which("chromium"), args });
}
