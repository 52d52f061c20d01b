import { renderOptionHelp } from "@daemonbox/core/options/help";
import type { Choice } from "../dialect/choose.ts";
import { describeChoice } from "../dialect/choose.ts";
import { dpkgOptions } from "./options.ts";

export function helpText(choice: Choice): string {
  return `Usage: start-stop-daemon COMMAND [OPTION...] [-- ARGUMENT...]
Starts, stops and finds daemons. ${describeChoice(choice)}
${renderOptionHelp(dpkgOptions)}
A SCHEDULE is signals and seconds joined by slashes, such as TERM/30/KILL/5; "forever" repeats
the items after it. A number N alone means SIGNAL/N/KILL/N.

Exit codes: 0 done, 1 nothing to do, 2 failed, 3 usage error.
With --status or --pidof: 0 running, 1 dead but the pidfile exists, 3 not running, 4 unknown.
`;
}
