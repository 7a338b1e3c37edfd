import type { RemoteSite } from "../site.js";

const OLDEST_NODE = "v20.19";

const byVersion = (one: string, other: string) => one.localeCompare(other, "en", { numeric: true });

/** The host's Nodes that are new enough and fit a #! line. One of this machine's major version is first, for native addons. Another `user` gets none from the home. */
export async function findNodes(site: RemoteSite, user?: { uid: number }): Promise<string[]> {
  const lines = [
    ...(await site.host.call(["find_nodes", user && user.uid !== site.uid ? "public" : "all"])).matchAll(
      /^(v\d+)(\.\S+) (\/[\w./@+-]+)$/gm,
    ),
  ];
  const nodes = lines.map(([, major, rest, path]) => ({ major, version: `${major}${rest}`, path: path as string }));
  const isLikeOurs = (major: string | undefined) => Number(process.version.startsWith(`${major}.`));
  return nodes
    .filter(({ version }) => byVersion(version, OLDEST_NODE) >= 0)
    .sort((one, other) => isLikeOurs(other.major) - isLikeOurs(one.major) || byVersion(other.version, one.version))
    .map(({ path }) => path);
}
