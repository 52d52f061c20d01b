import type { Bytes } from "../bytes.ts";
import { printable } from "../bytes.ts";
import type { Delivery } from "./sink.ts";
import { countLines, unfinishedLength } from "./sink.ts";
import type { SyslogSource } from "./syslog.ts";
import { syslog, syslogHeader } from "./syslog.ts";

const longestRecord = 4096;

/** Syslog daemons end a record at a NUL, and a reader's terminal obeys the others. A tab is text. */
const controlCharacters = /[\0-\x08\x0b-\x1f\x7f]/g;

/** Sends one record for each line, or for each 4096 bytes of a longer one. With `isEnd`, an unfinished line too. */
export function deliverToSyslog(source: SyslogSource, pid: number, output: Bytes, isEnd: boolean): Delivery {
  const header = syslogHeader(source, pid);
  let start = 0;
  while (start < output.length) {
    const newline = output.indexOf("\n", start);
    const end = Math.min(newline < 0 ? output.length : newline, start + longestRecord);
    if (end === output.length && !isEnd) break;
    const outcome = syslog.send(header + output.slice(start, end).replace(controlCharacters, printable));
    if (outcome === "busy") return { rest: output.slice(start), blockedOn: syslog.descriptor };
    if (outcome === "lost") {
      // The unfinished line may yet meet a syslog daemon, unless it is too long to hold.
      const unfinished = unfinishedLength(output);
      const kept = output.length - (isEnd || unfinished > longestRecord ? 0 : unfinished);
      const dropped = { lines: countLines(output.slice(start, kept)), cause: "no syslog daemon is listening" };
      return { rest: output.slice(kept), dropped };
    }
    start = end === newline ? end + 1 : end;
  }
  return { rest: output.slice(start) };
}
