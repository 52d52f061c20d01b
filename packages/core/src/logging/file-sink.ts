import type { Bytes } from "../bytes.ts";
import { E, failed } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { LogFile, OpenLog } from "./log-file.ts";
import { makeRoom } from "./rotation.ts";
import type { Delivery } from "./sink.ts";
import { countLines } from "./sink.ts";

/** A rotating file takes whole lines, unless one is longer than this. */
const longestHeldLine = 65536;

/** Appends the bytes unchanged. With `isEnd`, a rotating file takes an unfinished line too. */
export function deliverToFile(file: LogFile, log: OpenLog, output: Bytes, isEnd: boolean): Delivery {
  const unfinished = output.length - 1 - output.lastIndexOf("\n");
  const heldLength = file.rotation === undefined || isEnd || unfinished > longestHeldLine ? 0 : unfinished;
  const held = output.slice(output.length - heldLength);
  let due = output.slice(0, output.length - heldLength);
  if (due !== "" && log.isTorn && sys.write(log.descriptor, "\n") === 1) log.isTorn = log.isMidLine = false;
  while (due !== "") {
    const length = makeRoom(file, log, due);
    const written = sys.write(log.descriptor, due.slice(0, length));
    if (written === E.AGAIN) return { rest: due + held, blockedOn: log.descriptor };
    if (failed(written)) {
      log.isTorn = log.isMidLine === true;
      // An unfinished line is counted when its end is dropped too.
      const lines = countLines(isEnd ? due : due.slice(0, due.lastIndexOf("\n") + 1));
      return { rest: held, dropped: { lines, cause: `cannot write to ${file.path}: ${sys.describeErrno(written)}` } };
    }
    if (written > 0) log.isMidLine = due[written - 1] !== "\n";
    due = due.slice(written);
  }
  return { rest: held };
}
