import type { Bytes } from "../bytes.ts";
import { E, failed } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { LogFile, OpenLog } from "./log-file.ts";
import { makeRoom } from "./rotation.ts";
import type { Delivery } from "./sink.ts";
import { countLines, unfinishedLength } from "./sink.ts";

/** A rotating file takes whole lines, unless one is longer than this. */
const longestHeldLine = 65536;

/** Appends the bytes unchanged. With `isEnd`, a rotating file takes an unfinished line too. */
export function deliverToFile(file: LogFile, log: OpenLog, output: Bytes, isEnd: boolean): Delivery {
  const unfinished = unfinishedLength(output);
  const holdable = isEnd || unfinished > longestHeldLine ? 0 : unfinished;
  const heldLength = file.rotation === undefined ? 0 : holdable;
  const held = output.slice(output.length - heldLength);
  let due = output.slice(0, output.length - heldLength);
  if (due !== "" && log.isTorn && sys.write(log.descriptor, "\n") === 1) log.isTorn = log.isMidLine = false;
  while (due !== "") {
    const length = makeRoom(file, log, due);
    const written = sys.write(log.descriptor, due.slice(0, length));
    if (written === E.AGAIN) return { rest: due + held, blockedOn: log.descriptor };
    if (failed(written)) {
      // An unfinished line is tried again with its end, so that no line loses its start uncounted.
      const kept = Math.min(holdable, due.length + held.length);
      const lost = (due + held).slice(0, due.length + held.length - kept);
      log.isTorn ||= lost !== "" && log.isMidLine === true;
      const lines = countLines(isEnd ? lost : lost.slice(0, lost.lastIndexOf("\n") + 1));
      const cause = `cannot write to ${file.path}: ${sys.describeErrno(written)}`;
      return { rest: output.slice(output.length - kept), dropped: { lines, cause } };
    }
    if (written > 0) log.isMidLine = due[written - 1] !== "\n";
    due = due.slice(written);
  }
  return { rest: held };
}
