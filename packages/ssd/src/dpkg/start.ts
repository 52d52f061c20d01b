import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { describeDuration } from "@daemonbox/core/durations";
import type { Plan } from "@daemonbox/core/launch/plan";
import { forgetPidfile, prunePidfileRecords } from "@daemonbox/core/pidfile";
import { identify } from "@daemonbox/core/process/identity";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { sys } from "@daemonbox/core/system/native";
import { awaitNewcomer, noteNewcomer } from "../newcomer.ts";
import type { Accounts } from "./accounts.ts";
import { launchDetached } from "./background.ts";
import { becomeProgram } from "./foreground.ts";
import type { Matcher } from "./matcher.ts";
import { awaitReadiness, withNotifySocket } from "./notify.ts";
import type { DpkgLine } from "./options.ts";
import { noPidfile } from "./pidfile.ts";
import { planStart } from "./plan.ts";
import type { Report } from "./report.ts";
import { Exit, nothingDone } from "./report.ts";
import type { Request } from "./request.ts";
import { matchingOptions } from "./request.ts";

const settings = ["chuid", "group", "chroot", "chdir", "umask", "nicelevel", "procsched", "iosched"] as const;

function describeStart(line: DpkgLine, { target }: Plan): Bytes {
  const given = settings.filter((name) => line.has(name)).map((name) => `--${name} ${quote(line.last(name) ?? "")}`);
  return `Would start ${target.words.join(" ")} ${given.length > 0 ? `with ${given.join(" ")}` : ""}.`;
}

/** Starts that could each take the other's daemon for their own have the same key. */
function lockKey(line: DpkgLine): Bytes {
  const pidfile = line.last("pidfile");
  if (pidfile !== undefined) return canonicalPath(pidfile);
  return JSON.stringify(matchingOptions.map((name) => line.last(name)));
}

export function start(request: Request, matcher: Matcher, accounts: Accounts, report: Report): number {
  const { line } = request;
  const pidfile = line.last("pidfile");
  const plan = planStart(request, accounts);
  const program = plan.target.path;

  const isRunning = (): boolean => matcher.findFirst(matcher.readSource()).length > 0;
  const alreadyRunning = (): number => {
    report.say(`${matcher.executable?.path ?? "process"} already running.`);
    return nothingDone(line);
  };
  const prepare = (): void => {
    report.detail(`Starting ${program}...`);
    if (pidfile !== undefined) forgetPidfile(pidfile);
    if (request.umask !== undefined) sys.setUmask(request.umask);
  };

  if (line.has("test") || !line.has("background")) {
    if (isRunning()) return alreadyRunning();
    if (line.has("test")) {
      report.say(describeStart(line, plan));
      return Exit.done;
    }
    prepare();
    prunePidfileRecords();
    return becomeProgram(line, plan, report);
  }

  const key = lockKey(line);
  const command = [key, ...plan.target.words].join("\0");
  const detach = (notifySocket?: Bytes): number => {
    const pid = launchDetached(line, plan, notifySocket, report);
    prunePidfileRecords();
    const process = pidfile === noPidfile ? undefined : identify(pid);
    const ownsPidfile = pidfile !== undefined && !line.has("make-pidfile");
    if (process !== undefined && (ownsPidfile || !matcher.accepts(process))) noteNewcomer(command, process);
    report.detail(`Started ${program} in the background (pid ${pid}).`);
    return pid;
  };
  return withStartLock(key, (release) => {
    awaitNewcomer(command, () => matcher.find(matcher.readSource()).length > 0);
    if (isRunning()) return alreadyRunning();
    prepare();
    if (!line.has("notify-await")) {
      detach();
      return Exit.done;
    }
    return withNotifySocket(accounts, (socket) => {
      // The detached program then is our child until we exit, so we learn how it ended.
      sys.setSubreaper(true);
      const pid = detach(socket.path);
      release();
      report.detail(`Waiting up to ${describeDuration(request.notifyTimeout)} for it to be ready...`);
      awaitReadiness(socket, pid, program, request.notifyTimeout);
      return Exit.done;
    });
  });
}
