import type { Bytes } from "../bytes.ts";
import { lowerAscii, quote, trimBlanks } from "../bytes.ts";
import { UsageError } from "../failure.ts";
import type { Action } from "../launch/plan.ts";

/** In the kernel's order. */
// biome-ignore format: a list
const names: readonly string[] = [
  "chown", "dac_override", "dac_read_search", "fowner", "fsetid", "kill", "setgid", "setuid", "setpcap",
  "linux_immutable", "net_bind_service", "net_broadcast", "net_admin", "net_raw", "ipc_lock", "ipc_owner", "sys_module",
  "sys_rawio", "sys_chroot", "sys_ptrace", "sys_pacct", "sys_admin", "sys_boot", "sys_nice", "sys_resource", "sys_time",
  "sys_tty_config", "mknod", "lease", "audit_write", "audit_control", "setfcap", "mac_override", "mac_admin", "syslog",
  "wake_alarm", "block_suspend", "audit_read", "perfmon", "bpf", "checkpoint_restore",
];

function numberOf(name: Bytes): number | undefined {
  if (/^\d{1,2}$/.test(name)) return Number(name) < 64 ? Number(name) : undefined;
  const index = name.startsWith("cap_") ? names.indexOf(name.slice("cap_".length)) : -1;
  return index < 0 ? undefined : index;
}

/** Reads libcap's notation for the inheritable, ambient and bounding sets. */
export function parseCapabilities(text: Bytes): Extract<Action, { kind: "capabilities" }> {
  const [inheritable, ambient, dropped]: [number[], number[], number[]] = [[], [], []];
  for (const item of text
    .split(",")
    .map(trimBlanks)
    .filter((word) => word !== "")) {
    const [, marks = "", name = ""] = /^([!^%]*)(.*)$/s.exec(item) ?? [];
    const capability = numberOf(lowerAscii(name));
    if (capability === undefined) {
      throw new UsageError(`--capabilities: unknown capability ${quote(name)}`, {
        wayOut: "give names such as ^cap_net_bind_service, joined by commas",
      });
    }
    if (marks.includes("!")) dropped.push(capability);
    if (marks.includes("^")) ambient.push(capability);
    if (marks === "" || /[%^]/.test(marks)) inheritable.push(capability);
  }
  return { kind: "capabilities", inheritable, ambient, dropped };
}
