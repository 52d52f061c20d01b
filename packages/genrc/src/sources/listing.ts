import type { Bytes } from "@daemonbox/core/bytes";
import { trimBlanks } from "@daemonbox/core/bytes";
import { withoutVariables } from "@daemonbox/core/environment";
import { Failure } from "@daemonbox/core/failure";
import { capture } from "@daemonbox/core/launch/capture";
import { LaunchFailure } from "@daemonbox/core/launch/failures";
import { hasProcessTable, readCommandLines, readProcesses } from "@daemonbox/core/process/table";
import { caller } from "@daemonbox/core/system/caller";

/** A process as /proc or ps shows it. Zombies and kernel threads are never listed. */
export interface Listed {
  readonly pid: number;
  readonly parent: number | undefined;
  readonly words: readonly Bytes[];
  /** The kernel's name for it, where that is known. */
  readonly name: Bytes | undefined;
  readonly startTime?: number;
}

export function listFromProc(): Listed[] {
  if (!hasProcessTable())
    throw new Failure("cannot list processes: /proc is not mounted", { wayOut: "use the PS source" });
  const processes = readProcesses().filter((process) => !process.ended && !process.isKernelThread);
  const commandLines = readCommandLines(processes.map((process) => process.pid));
  return processes.map((process, index) => {
    // A program that rewrites its title pads it with NULs.
    const words = commandLines[index] ?? [];
    return { ...process, words: words.slice(0, words.findLastIndex((word) => word !== "") + 1) };
  });
}

/** Reads what `ps -ef` prints, by its heading: procps and BusyBox have different columns. The last is the command. */
export function parsePsOutput(output: Bytes): Listed[] | undefined {
  const [heading = "", ...rows] = output.split("\n");
  const columns = trimBlanks(heading).split(/[ \t]+/);
  const [pidColumn, parentColumn] = [columns.indexOf("PID"), columns.indexOf("PPID")];
  if (pidColumn < 0) return undefined;
  return rows.flatMap((row) => {
    const fields = trimBlanks(row).split(/(?<![ \t])[ \t]+/, columns.length - 1);
    const command = trimBlanks(row.slice(fields.reduce((end, field) => row.indexOf(field, end) + field.length, 0)));
    const pid = Number(fields[pidColumn]);
    if (!(pid > 0) || /^\[.*\](?: <defunct>)?$/.test(command)) return [];
    // BusyBox puts the kernel's name in braces where it differs from the first word.
    const [braces = "", name] = /^\{([^}]*)\} /.exec(command) ?? [];
    const parent = parentColumn < 0 ? undefined : Number(fields[parentColumn]);
    return { pid, parent, name, words: command.slice(braces.length).split(" ") };
  });
}

/** These would cut lines short, or change the columns. */
const steersPs = /^(?:COLUMNS|PS_FORMAT|PS_PERSONALITY|CMD_ENV)$/;

export function listFromPs(): Listed[] {
  const environment = withoutVariables(caller.environment, (name) => steersPs.test(name));
  const ps = capture({ path: "ps", search: true, words: ["ps", "-ef"], environment });
  if (ps instanceof LaunchFailure) throw new Failure(`cannot list processes: ${ps.message}`);
  const listed = ps.succeeded ? parsePsOutput(ps.output) : undefined;
  if (listed === undefined)
    throw new Failure(`cannot list processes: 'ps -ef' ${ps.succeeded ? "printed no PID column" : "failed"}`);
  return listed.filter((process) => process.pid !== ps.pid);
}
