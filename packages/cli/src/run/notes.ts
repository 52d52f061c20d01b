import type { Bytes } from "@daemonbox/core/bytes";
import { closing, Poll } from "@daemonbox/core/system/descriptors";
import { failed } from "@daemonbox/core/system/errno";
import { kindOf, Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

/** A pipe takes this much whole, or not at all. */
const longestNote = 4096;

/** Writes to standard error, unless that would mean waiting. The command shares it, so its flags must not change. */
export function printWithoutWaiting(text: Bytes): void {
  const note = text.length > longestNote ? `${text.slice(0, longestNote - 1)}\n` : text;
  const ready = sys.poll([2, Poll.out], 0);
  if (failed(ready) || ((ready[1] ?? 0) & Poll.out) === 0) return;
  // The command may take the room that we just saw, so a pipe is opened anew, where /proc allows, not to block.
  const kind = kindOf(sys.statDescriptor(2));
  const own = kind === "fifo" ? sys.open("/proc/self/fd/2", Open.write + Open.nonBlocking, 0) : undefined;
  if (own !== undefined && !failed(own)) closing(own, () => sys.write(own, note));
  else if (kind === "socket") sys.send(2, note);
  else sys.write(2, note);
}
