import { lostStatus } from "@daemonbox/core/process/status";
import { sys } from "@daemonbox/core/system/native";
import type { Resumption } from "@daemonbox/core/tool";
import { overflow } from "../controllers/output.ts";
import { heldDescriptors } from "../descriptors.ts";
import { failOnSignal } from "../leaving.ts";
import type { DaemonProxy } from "../proxy.ts";
import { recordEnd, recordStart } from "../services/running.ts";

/** After a true fault the saved state may be behind: brings it into line with the real children, then counts the fault. */
export function recover(proxy: DaemonProxy, { fault, lastSpawned, state }: Resumption): void {
  if (fault < 0) {
    proxy.log.write("error", "daemonproxy was short of memory or threads, and woke late");
    return;
  }
  // One that was opened since the last save would hold a port, or keep a client waiting, for good.
  const known = heldDescriptors(proxy).add(state);
  for (const open of sys.inheritableDescriptors()) if (open > 2 && !known.has(open)) sys.close(open);
  const { services } = proxy;
  for (const service of services.values()) {
    if (!service.isForking) continue;
    service.isForking = undefined;
    services.put(service);
    if (!services.running.has(lastSpawned) && sys.isChild(lastSpawned)) recordStart(proxy, service, lastSpawned);
  }
  for (const [pid, service] of services.running) if (!sys.isChild(pid)) recordEnd(proxy, service, lostStatus);
  failOnSignal(proxy, fault);
  if (proxy.exitCode !== undefined) return;
  for (const controller of proxy.controllers.values()) {
    // Whole lines may have run already, and one of them may be the cause.
    controller.input = controller.input.slice(controller.input.lastIndexOf("\n") + 1);
    overflow(proxy, controller);
  }
}
