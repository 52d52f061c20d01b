import type { Bytes } from "@daemonbox/core/bytes";
import type { OptionTable } from "@daemonbox/core/options/table";
import { dpkgOptions } from "../dpkg/options.ts";

export type Dialect = "dpkg" | "openrc";

/** For each dialect, the first option on a command line that only it has. */
export type Evidence = { [Name in Dialect]?: string };

const spellings = (list: string): string[] => list.trim().split(/\s+/);

// A test holds these lists to both option tables.
const onlyDpkg = spellings(`
  --status --pid --ppid --pidof --output --no-close --remove-pidfile --notify-await --notify-timeout --procsched
  --iosched -T -O -H`);
const onlyOpenrcWithValue = spellings(`
  --stdin --stdout --stderr --stdout-logger --stderr-logger --env --wait --ionice --oom-score-adj --capabilities
  --secbits --scheduler --scheduler-priority --notify --ready -0 -1 -2 -3 -4 -e -w`);
const onlyOpenrcFlags = spellings(
  "--interpreted --progress --no-new-privs --no_new_privs --stop-group --nocolor --user-mode -i -G -U",
);

function takesValue(spelling: Bytes): boolean {
  if (onlyOpenrcWithValue.includes(spelling)) return true;
  if (onlyOpenrcFlags.includes(spelling)) return false;
  const table: OptionTable = dpkgOptions;
  const entries = Object.entries(table);
  const exact = entries.find(([name, { short }]) => spelling === `--${name}` || (short && spelling === `-${short}`));
  const meant = exact ?? entries.find(([name]) => `--${name}`.startsWith(spelling));
  if (meant !== undefined) return meant[1].value !== undefined;
  return onlyOpenrcWithValue.some((name) => name.startsWith(spelling));
}

/** Scans the options, skipping their values. Only whole names count: `--notify` is not `--notify-await`. */
export function findEvidence(words: readonly Bytes[], stopAtOperand: boolean): Evidence {
  const evidence: Evidence = {};
  const note = (spelling: Bytes): void => {
    if (onlyDpkg.includes(spelling)) evidence.dpkg ??= spelling;
    if (onlyOpenrcWithValue.includes(spelling) || onlyOpenrcFlags.includes(spelling)) evidence.openrc ??= spelling;
  };
  /** Whether the next word is this one's value. */
  const scan = (word: Bytes): boolean => {
    if (word.startsWith("--")) {
      const [spelling = ""] = word.split("=", 1);
      note(spelling);
      return spelling === word && takesValue(spelling);
    }
    // -P has a value in dpkg's dialect only. What is attached to it proves nothing, and no policy begins with a dash.
    for (let index = 1; index < word.length && word[index] !== "P"; index++) {
      note(`-${word[index]}`);
      if (takesValue(`-${word[index]}`)) return index === word.length - 1;
    }
    return false;
  };
  let isValue = false;
  for (const [index, word] of words.entries()) {
    const mayBePolicy = /^-[^-]*P$/.test(words[index - 1] ?? "");
    if (isValue) isValue = false;
    else if (word === "--") break;
    else if (/^-./s.test(word)) isValue = scan(word);
    else if (stopAtOperand && !mayBePolicy) break;
  }
  return evidence;
}
