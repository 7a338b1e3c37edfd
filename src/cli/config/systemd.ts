import { dirname } from "node:path";
import { backendAddress, type SiteConfig } from "./site.js";

export function systemd(site: SiteConfig): string {
  const { name, backend } = site;
  const resident = site.mode === "fastcgi";
  const address = backendAddress(site);
  const command = resident
    ? `ExecStart="${site.hostFile}" --listen "${address}" --workers 2
ExecReload=/bin/kill -HUP $MAINPID
# The host lets its workers finish their requests.
KillMode=mixed`
    : `ExecStart=/usr/sbin/fcgiwrap -c 8 -s "${"path" in backend ? address : `tcp:${address}`}"
UMask=0007`;
  const purpose = resident
    ? `# After a new build: systemctl reload ${name}`
    : `# Debian's own fcgiwrap runs one script at a time, and this one eight. Give "tscgi config" --listen ${address}`;
  return `# Save as /etc/systemd/system/${name}.service. Then: systemctl enable --now ${name}
${purpose}
[Unit]
Description=${resident ? "FastCGI host" : "fcgiwrap"} for ${name}
After=network.target

[Service]
User=${site.user}
${command}
Restart=on-failure
NoNewPrivileges=yes
${[...privateTmp(site), ...socketFolder(site)].join("\n")}

[Install]
WantedBy=multi-user.target`;
}

/** With a /tmp of its own, the service would not find its files there, nor the web server its socket. */
function privateTmp({ backend, hostFile, mode, out }: SiteConfig): string[] {
  const paths = [out, mode === "fastcgi" ? hostFile : "", "path" in backend ? backend.path : ""];
  const shared = paths.find((path) => /^(?:\/var)?\/tmp(?:\/|$)/.test(path));
  return [shared ? `# The temporary folder stays shared, since it holds ${shared}` : "PrivateTmp=yes"];
}

/** systemd takes over a runtime folder and deletes it at each stop, so the unit claims only one with its own name. */
function socketFolder({ backend, name, user }: SiteConfig): string[] {
  if (!("path" in backend)) return [];
  const folder = dirname(backend.path);
  const inRun = /^(?:\/var)?\/run\/([\w./-]+)$/.exec(folder)?.[1];
  if (inRun?.split("/")[0] !== name) return [`# ${folder} must exist, and ${user} must be able to write it.`];
  return [
    "# The web server's user must be this one, or in its group.",
    `RuntimeDirectory=${inRun}`,
    "RuntimeDirectoryMode=0750",
  ];
}
