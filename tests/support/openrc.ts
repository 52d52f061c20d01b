/** Debian's real OpenRC, running inside a sandbox. */
import { paths, type RunOptions, type Sandbox } from "./box.ts";
import type { Outcome } from "./command.ts";
import { sandboxTest, type TestOptions } from "./sandbox.ts";

export const OPENRC_PACKAGES: readonly string[] = ["openrc", "librc1", "libeinfo1"];

const STATE = "/run/openrc";
/** Without these folders, OpenRC takes every service to be starting already. */
const STATE_FOLDERS =
  "starting started stopping inactive wasinactive failed hotplugged daemons options exclusive scheduled tmp";

export interface OpenRcOptions {
  /** Like Alpine: no /etc/debian_version, and `command_user` is sent as `--user`, not as `--chuid`. */
  alpine?: boolean;
  /** Leaves OpenRC's own supervise-daemon and dpkg's start-stop-daemon in place of ours. */
  originals?: boolean;
}

export class OpenRc {
  /** `box` must have been opened with `OPENRC_PACKAGES`. */
  constructor(
    private readonly box: Sandbox,
    options: OpenRcOptions = {},
  ) {
    this.configure();
    if (options.alpine) this.imitateAlpine();
    for (const tool of ["supervise-daemon", "start-stop-daemon"]) {
      // OpenRC looks in /sbin first and a test in `paths.bin`; both must find the same tool.
      if (options.originals) box.remove(`${paths.bin}/${tool}`);
      else box.symlink(`${paths.bin}/${tool}`, `/sbin/${tool}`);
    }
  }

  private configure(): void {
    const { box } = this;
    for (const folder of ["init.d", "conf.d", "runlevels/default", "insserv.conf.d"]) {
      box.remove(`/etc/${folder}`);
      box.mkdir(`/etc/${folder}`);
    }
    box.write("/etc/insserv.conf", "");
    box.write("/etc/rc.conf", "rc_cgroup_mode=none\n");
    const rules = ["auth", "account", "session"].map((kind) => `${kind} required pam_permit.so\n`);
    box.write("/etc/pam.d/supervise-daemon", rules.join(""));
    box.write(`${STATE}/softlevel`, "default");
    for (const folder of STATE_FOLDERS.split(" ")) box.mkdir(`${STATE}/${folder}`);
    box.setUp("if [ -d /sys/fs/cgroup ]; then mount -n -t tmpfs tmpfs /sys/fs/cgroup; fi");
  }

  private imitateAlpine(): void {
    const path = "/lib/rc/sh/start-stop-daemon.sh";
    const script = this.box.read(path);
    if (!script.includes("--chuid")) throw new Error(`${path} no longer sends --chuid`);
    this.box.write(path, script.replaceAll("--chuid", "--user"));
    this.box.remove("/etc/debian_version");
  }

  /** Writes a service script from its variables and functions, and adds it to the default runlevel. */
  writeService(name: string, body: string): string {
    const script = this.box.write(`/etc/init.d/${name}`, `#!/sbin/openrc-run\n${body}\n`, 0o755);
    this.box.symlink(script, `/etc/runlevels/default/${name}`);
    this.box.remove(`${STATE}/deptree`); // OpenRC would miss a change within the second of its last scan.
    return script;
  }

  /** `rc-service NAME VERB`. */
  service(name: string, verb: string, options?: RunOptions): Promise<Outcome> {
    return this.box.run(["rc-service", name, verb], options);
  }

  /** `rc-status WORDS...`. */
  status(words: string[] = [], options?: RunOptions): Promise<Outcome> {
    return this.box.run(["rc-status", "--nocolor", ...words], options);
  }

  /** What `rc-status` shows in brackets for a service, such as "crashed" or "started 00:00:02 (1)". */
  async state(name: string): Promise<string | undefined> {
    const { stdout } = await this.status();
    const line = stdout.split("\n").find((found) => found.trimStart().startsWith(`${name} `));
    return line && /\[\s*(.*?)\s*\]/.exec(line)?.[1];
  }

  /** A value that OpenRC keeps for a service, such as `child_pid`. */
  value(name: string, key: string): string {
    return this.box.read(`${STATE}/options/${name}/${key}`);
  }
}

type Body = (box: Sandbox, openrc: OpenRc) => unknown;
type Options = TestOptions & OpenRcOptions;

/** Declares a test whose sandbox has OpenRC and the test accounts. */
export function openrcTest(name: string, body: Body): void;
export function openrcTest(name: string, options: Options, body: Body): void;
export function openrcTest(name: string, ...rest: [Body] | [Options, Body]): void {
  const [options, body]: [Options, Body] = rest.length === 1 ? [{}, rest[0]] : rest;
  const packages = [...OPENRC_PACKAGES, ...(options.packages ?? [])];
  sandboxTest(name, { accounts: true, ...options, packages }, (box) => body(box, new OpenRc(box, options)));
}
