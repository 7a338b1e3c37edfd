// Decides who may enter the releases and shared/: the account, and the user whom scripts run as.
import { CliError } from "../../build/errors.js";
import type { Admission } from "../layout.js";
import type { RemoteSite } from "../site.js";

/** The users that web servers run as on Debian, Red Hat, Arch, Alpine and BSD. */
export const SERVER_USERS = ["www-data", "apache", "http", "nginx", "www", "_www"];

type User = { uid: number; name: string };

/** Whom a server of one's own runs scripts as. Without a web folder, that can't be asked. */
export async function presumedUser(site: RemoteSite): Promise<User | undefined> {
  const given = site.target.user ?? site.state.user;
  const [, uid, name] =
    /^(\d+) (.+)/.exec(await site.host.call(["find_user", ...(given ? [given] : SERVER_USERS)])) ?? [];
  if (given && !name) throw new CliError(`The host has no user ${given}. Give "user" the one that scripts run as.`);
  return name ? { uid: Number(uid), name } : undefined;
}

/** Makes the folders that outlive a release, and says what it exposes if `user` is not the account. */
export async function prepareFolders(site: RemoteSite, user: User | undefined): Promise<void> {
  await site.host.change(["make_site"]);
  site.state.admission = undefined;
  site.state.user = site.target.user ?? site.state.user;
  if (!user || user.uid === site.uid) return;
  const way = (await site.host.change(["way_to_admit", user.name])).trim() as Admission["way"];
  site.state.admission = { user: user.name, way };
  const others = {
    owner: `Whatever runs as ${user.name}, such as another site's script,`,
    acl: `Whatever runs as ${user.name}, such as another site's script,`,
    group: `Whoever is in the group of ${user.name}, and another site's script,`,
    everyone: `The host has no setfacl, and you are not in that user's group, so every account there`,
  };
  const fix = site.web ? "Ask the host for suEXEC." : "If they run as another user, name it with --user.";
  site.report.warn(
    `Scripts run as ${user.name}, and not as your account. ${others[way]} can read the code and .env, and read and change the data. ${fix}`,
  );
}

/** The command that sets the modes. It is run again after whatever may have made a file as the account. */
export function accessCommand({ state: { admission } }: RemoteSite): string[] {
  return admission ? ["admit", admission.way, admission.user] : ["close_site"];
}

export async function setAccess(site: RemoteSite): Promise<void> {
  await site.host.change(accessCommand(site));
}
