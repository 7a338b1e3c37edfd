import { dirname } from "node:path";
import { backendAddress, type SiteConfig } from "./site.js";

export function systemd(site: SiteConfig): string {
  const { name, backend } = site;
  const resident = site.mode === "fastcgi";
  const address = backendAddress(site);
  const folder = "path" in backend ? /^\/run\/(.+)$/.exec(dirname(backend.path))?.[1] : undefined;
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
PrivateTmp=yes${folder ? `\n# The web server's user must be this one, or in its group.\nRuntimeDirectory=${folder}\nRuntimeDirectoryMode=0750` : ""}

[Install]
WantedBy=multi-user.target`;
}
