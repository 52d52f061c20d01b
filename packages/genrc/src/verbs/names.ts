import type { Bytes } from "@daemonbox/core/bytes";

export const verbSummaries = {
  start: "Run the command, unless the service is running.",
  stop: "Send the stop signal, and wait for the service to end.",
  restart: "Stop, then start.",
  reload: "Send the reload signal.",
  status: "Say whether the service is running.",
  loghup: "Make the service's sentinel reopen its log files.",
  wait: "Wait until the service is not running.",
} as const;

export type Verb = keyof typeof verbSummaries;

export function isVerb(word: Bytes): word is Verb {
  return Object.hasOwn(verbSummaries, word);
}
