// A shared host on 127.0.0.1: a new account, sshd with keys of its own, and Apache with suEXEC and mod_userdir.
import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { call, freePort } from "../support/http.ts";
import { APACHE, apache, daemon, scratch } from "../support/servers.ts";
import { IS_ROOT, needs, PATH, run, succeed, tempFolder, until, which, writeFiles } from "../support/tools.ts";

const canMount = IS_ROOT && spawnSync("unshare", ["--mount", "true"], { env: { PATH } }).status === 0;

export const SHARED_HOST = {
  ...needs({
    ...APACHE,
    "/usr/lib/apache2/suexec-custom": "apache2-suexec-custom",
    sshd: "openssh-server",
    ssh: "openssh-client",
    crontab: "cron",
  }),
  ...(!canMount && { skip: "needs root, with the right to make a mount namespace" }),
};

/** All that the account has on its PATH. */
const UTILITIES =
  `sh tar gzip crontab basename cat chgrp chmod cksum cp date dirname find head id ln ls mkdir mv readlink rm
  rmdir sort tail touch tr uname wc`.split(/\s+/);

const MEMORY_BYTES = 2 * 1024 ** 3;
const PROCESSES = 120;

const root = (command, ...args) => succeed(which(command), args, { env: { PATH } });

/** An account that can log in over ssh. `stop` removes it. */
export async function account() {
  const name = `tscgi${randomBytes(4).toString("hex")}`;
  const [folder, bin, port] = [tempFolder(), tempFolder(), await freePort()];
  const home = join(folder, "homes", name);
  mkdirSync(join(home, "www"), { recursive: true });
  chmodSync(home, 0o711);
  for (const utility of UTILITIES) symlinkSync(which(utility), join(bin, utility));
  for (const key of ["host", "user"])
    await root("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", join(folder, key));
  writeFiles(folder, {
    login: `PATH=${bin}; ulimit -v ${MEMORY_BYTES / 1024}; ulimit -p ${PROCESSES}; umask 002; cd; eval "$SSH_ORIGINAL_COMMAND"`,
    known_hosts: `[127.0.0.1]:${port} ${readFileSync(join(folder, "host.pub"))}`,
    ssh_config: `Port ${port}\nIdentityFile ${folder}/user\nIdentitiesOnly yes\nUserKnownHostsFile ${folder}/known_hosts\nBatchMode yes`,
    sshd_config: `ListenAddress 127.0.0.1:${port}
      HostKey ${folder}/host
      AuthorizedKeysFile ${folder}/user.pub
      AllowUsers ${name}
      PasswordAuthentication no
      KbdInteractiveAuthentication no
      StrictModes no
      PidFile none
      Subsystem sftp /usr/lib/openssh/sftp-server
      ForceCommand . ${folder}/login`,
  });
  // sshd insists on this empty folder, which only its service makes.
  mkdirSync("/run/sshd", { recursive: true });
  const sshd = await daemon("sshd", ["-D", "-e", "-f", join(folder, "sshd_config")], port);
  await root("useradd", "--no-log-init", "--user-group", "-M", "-d", home, "-s", "/bin/sh", "-p", "*", name);
  await root("chown", "-R", `${name}:${name}`, home);
  const uid = Number((await root("id", "-u", name)).stdout);
  const login = `${name}@127.0.0.1`;
  const config = join(folder, "ssh_config");
  /** Runs a command as the account, and gives its output. */
  const shell = async (command, input = "") => (await succeed("ssh", ["-F", config, login, command], { input })).stdout;
  return {
    name,
    home,
    uid,
    login,
    config,
    ssh: `ssh -F ${config}`,
    shell,
    /** Puts one more program on the PATH. */
    install: (program) => symlinkSync(which(program), join(bin, program)),
    /** Writes files in the home, as the account's own. */
    async write(files) {
      writeFiles(home, files);
      await root(
        "chown",
        "-R",
        `${name}:${name}`,
        ...new Set(Object.keys(files).map((path) => join(home, path.split("/")[0]))),
      );
    },
    async stop() {
      await sshd.stop();
      await run("crontab", ["-u", name, "-r"]);
      // A warm host exits when its files are gone. The next account gets the same ID, so nothing of this one may stay.
      await root("rm", "-rf", home, `/tmp/tscgi-code-${uid}`, `/tmp/tscgi-warm-${uid}`);
      await until(async () => (await run(which("userdel"), [name])).code === 0);
    },
  };
}

/**
 * Apache for the account. `/~NAME/` is its public_html, and `/` its folder `www`. `rules` is how both are set up, and
 * `more` follows that. Without `suexec`, scripts run as www-data.
 */
export async function webServer(user, { rules = "AllowOverride All", more = "", suexec = true, without = [] } = {}) {
  const homes = join(user.home, "..");
  const site = `DocumentRoot ${user.home}/www
    UserDir public_html
    ${suexec ? `SuexecUserGroup ${user.name} ${user.name}` : ""}
    RLimitMEM ${MEMORY_BYTES}
    ${suexec ? `RLimitNPROC ${PROCESSES}` : ""}
    <Directory ${user.home}>
      Options Indexes MultiViews SymLinksIfOwnerMatch
      Require all granted
      ${rules}
    </Directory>
    <FilesMatch "^\\.ht">
      Require all denied
    </FilesMatch>
    ${more}`;
  const modules = ["cgid", "userdir", "rewrite", "headers", ...(suexec ? ["suexec"] : [])].filter(
    (it) => !without.includes(it),
  );
  // The paths of suEXEC's settings and log are compiled in, so this server alone sees other folders there.
  const mounts = {
    "/etc/apache2/suexec": tempFolder({ "www-data": `${homes}\npublic_html\n` }),
    "/var/log/apache2": scratch(),
  };
  const server = await apache(site, modules, "event", mounts);
  return {
    ...server,
    origin: `http://127.0.0.1:${server.port}`,
    get: (path, options) => call(server.port, path, options),
  };
}

/** An account and its server for the length of the test `t`, and the flags that deploy to its public_html. */
export async function sharedHost(t) {
  const user = await account();
  let server;
  t.after(async () => {
    await server?.stop();
    await user.stop();
  });
  server = await webServer(user);
  const base = `/~${user.name}`;
  const flags = [
    "--to",
    `${user.login}:site`,
    "--web",
    "public_html",
    "--url",
    server.origin + base,
    "--ssh",
    user.ssh,
  ];
  return { user, server, base, flags };
}
