// Every way out: exec-on-exit first, then the guard, then the exit.
import type { Bytes } from "@daemonbox/core/bytes";
import { withVariable } from "@daemonbox/core/environment";
import { execInPlace } from "@daemonbox/core/launch/launch";
import { removePidfileOf } from "@daemonbox/core/pidfile";
import { describeSignal } from "@daemonbox/core/signals";
import { caller, self } from "@daemonbox/core/system/caller";
import { E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { lendTerminal } from "./controllers/controllers.ts";
import { flush } from "./controllers/output.ts";
import { privateDescriptors } from "./descriptors.ts";
import type { DaemonProxy } from "./proxy.ts";
import { stillIgnored } from "./signal-counts.ts";

export const Exit = { help: 1, usage: 2, environment: 3, signal: 4, signalSetup: 5 } as const;

function listRunningServices(proxy: DaemonProxy): void {
  for (const [pid, { name }] of proxy.services.running) {
    proxy.log.write("warning", `service '${name}' running as pid ${pid}`);
  }
}

function flushAll(proxy: DaemonProxy): void {
  proxy.log.tryWriting();
  for (const controller of proxy.controllers.values()) flush(proxy, controller);
}

function setHandedOver(proxy: DaemonProxy, isHandedOver: boolean): void {
  for (const descriptor of privateDescriptors(proxy)) if (descriptor > 2) sys.setInheritable(descriptor, !isHandedOver);
  for (const controller of proxy.controllers.values()) lendTerminal(controller, !isHandedOver);
}

/** Returns only if there is no program, or it cannot be executed. */
function execOnExit(proxy: DaemonProxy, status: number, error: Bytes): void {
  const { exitProgram } = proxy.settings;
  if (exitProgram === undefined) return;
  const words = exitProgram.split("\t");
  const [path = ""] = words;
  proxy.log.write("warning", `daemonproxy exec_on_exit to '${path}'`);
  listRunningServices(proxy);
  flushAll(proxy);
  const withStatus = withVariable(caller.environment, "DAEMONPROXY_EXITCODE", `${status}`);
  const environment = withVariable(withStatus, "DAEMONPROXY_ERROR", error);
  // A signal that is still pending was meant for us, and would end the program before it began.
  proxy.residence?.awaitSignals(0);
  setHandedOver(proxy, true);
  const failure = execInPlace({
    steps: [],
    target: { path, search: true, words, environment, ignoredSignals: stillIgnored },
  });
  setHandedOver(proxy, false);
  proxy.log.write("error", `Unable to exec "${path}": ${sys.describeErrno(failure.errno ?? E.INVAL)}`);
}

function exit(proxy: DaemonProxy, status: number): void {
  listRunningServices(proxy);
  flushAll(proxy);
  for (const controller of proxy.controllers.values()) lendTerminal(controller, false);
  if (proxy.settings.pidfile !== undefined) removePidfileOf(proxy.settings.pidfile, self.pid);
  proxy.exitCode = status;
}

/** A normal end. Under a guard only the exec can bring it about, unless it `overridesGuard`. */
export function leave(proxy: DaemonProxy, status: number, overridesGuard = false): void {
  execOnExit(proxy, status, "terminated normally");
  if (proxy.settings.guard !== undefined && !overridesGuard) return;
  proxy.log.write("info", "daemonproxy exiting");
  exit(proxy, status);
}

/** After `--help` or `--version`, which no guard holds up. */
export function leaveAfterHelp(proxy: DaemonProxy): void {
  execOnExit(proxy, Exit.help, "");
  exit(proxy, Exit.help);
}

/** A fatal condition. The caller goes on if `proxy.exitCode` is still unset afterwards. */
export function fail(proxy: DaemonProxy, status: number, message: Bytes): void {
  if (proxy.exitCode !== undefined) return;
  execOnExit(proxy, status, message);
  const isGuarded = proxy.settings.guard !== undefined;
  proxy.log.write("fatal", isGuarded ? `(attempting to continue) ${message}` : message);
  if (!isGuarded) exit(proxy, status);
}

export function failOnSignal(proxy: DaemonProxy, signal: number): void {
  fail(proxy, Exit.signal, `Received signal ${describeSignal(signal)} (${signal})`);
}
