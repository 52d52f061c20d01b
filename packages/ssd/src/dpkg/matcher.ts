import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { processOfPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { identify, isAlive } from "@daemonbox/core/process/identity";
import { hasProcessTable, longestProcessName, readExecutablePaths } from "@daemonbox/core/process/table";
import { self } from "@daemonbox/core/system/caller";
import { E, systemFailure } from "@daemonbox/core/system/errno";
import type { Filter } from "../search.ts";
import { byOwner, byStatus, keepMatching, search } from "../search.ts";
import type { Executable } from "./executable.ts";
import { readTrustedPid } from "./pidfile.ts";
import type { Report } from "./report.ts";
import type { Request } from "./request.ts";

/** Where the candidates come from. */
export type Source =
  | { readonly kind: "all processes" | "absent" | "no number" }
  /** `process` is absent if the pid is dead, or is now a stranger's. */
  | { readonly kind: "pid"; readonly pid: number; readonly process: ProcessIdentity | undefined };

/** A name as /proc/PID/status shows it, which is where dpkg's tool reads it. */
function asShown(name: Bytes): Bytes {
  return name
    .replaceAll("\\", "\\\\")
    .replaceAll("\n", "\\n")
    .replace(/^[ \t-\r]+/, "");
}

/** The matching options of a request. */
export class Matcher {
  readonly executable: Executable | undefined;
  private readonly request: Request;
  private readonly report: Report;
  /** All but `--exec`. */
  private readonly plainFilters: Filter[] = [];
  private readonly filters: readonly Filter[];

  constructor(request: Request, executable: Executable | undefined, owner: number | undefined, report: Report) {
    this.request = request;
    this.executable = executable;
    this.report = report;
    const { parent, line } = request;
    const name = line.last("name");
    if (name !== undefined && name.length > longestProcessName) {
      const message = `--name ${quote(name)} matches nothing: the kernel keeps only ${longestProcessName} bytes of a name`;
      report.warn(
        new Failure(message, { wayOut: `use --exec, or --name ${quote(name.slice(0, longestProcessName))}` }),
      );
      this.plainFilters.push(() => []);
    }
    if (name !== undefined) this.plainFilters.push(byStatus((process) => asShown(process.name) === name));
    if (parent !== undefined) this.plainFilters.push(byStatus((process) => process.parent === parent));
    if (owner !== undefined) this.plainFilters.push(byOwner(owner));
    this.filters = executable === undefined ? this.plainFilters : [executable.keepRunners, ...this.plainFilters];
  }

  /** Whether nothing but a pid or a pidfile says who is meant. */
  get isByPidAlone(): boolean {
    return this.filters.length === 0;
  }

  /** Reads the pidfile, if there is one. */
  readSource(): Source {
    const path = this.request.line.last("pidfile");
    const pid = path === undefined ? this.request.pid : readTrustedPid(path, this.isByPidAlone);
    if (typeof pid !== "number") return { kind: pid ?? "all processes" };
    if (pid === self.pid) return { kind: "pid", pid, process: undefined };
    return { kind: "pid", pid, process: path === undefined ? identify(pid) : processOfPidfile(path, pid) };
  }

  accepts(process: ProcessIdentity): boolean {
    return keepMatching([process], this.filters).length > 0 && isAlive(process);
  }

  /** The living processes that match now. */
  find(source: Source): ProcessIdentity[] {
    if (source.kind === "all processes") return search(this.filters);
    return source.kind === "pid" && source.process && this.accepts(source.process) ? [source.process] : [];
  }

  /** A command's first look, which also says why it found nobody where that would surprise. */
  findFirst(source: Source): ProcessIdentity[] {
    const found = this.find(source);
    if (found.length > 0) return found;
    if (source.kind === "pid" && source.process !== undefined) this.warnIfHidden(source.process);
    if (this.executable?.absence !== undefined) throw this.executable.absence;
    return found;
  }

  private warnIfHidden(process: ProcessIdentity): void {
    if (!hasProcessTable()) {
      this.report.warn(new Failure(`cannot examine process ${process.pid}, so it does not match: /proc is missing`));
      return;
    }
    if (this.executable === undefined || keepMatching([process], this.plainFilters).length === 0) return;
    const [errno] = readExecutablePaths([process.pid]);
    if (errno !== E.ACCES && errno !== E.PERM) return;
    const what = `--exec does not match process ${process.pid}, since /proc/${process.pid}/exe cannot be read`;
    const wayOut = "another user's process needs CAP_SYS_PTRACE; or match by --name or --user in place of --exec";
    this.report.warn(systemFailure(what, errno, wayOut));
  }
}
