import { Store } from "@daemonbox/core/resident/store";
import { Poll, SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { welcomeClient } from "../controllers/listener.ts";
import { DaemonProxy, toolName } from "../proxy.ts";

/**
 * Code that runs for the first time must be paged in and linked, and some clients look for their first reply a fifth
 * of a millisecond after connecting. So a throwaway proxy serves a client of our own first.
 */
export function rehearseFirstClient(): void {
  const ends = sys.socketPair(SocketFamily.unix, SocketKind.stream);
  if (failed(ends)) return;
  const [server, client] = ends;
  const standIn = new DaemonProxy(new Store(toolName));
  sys.accept(server);
  sys.send(client, "echo\tfirst\n");
  welcomeClient(standIn, server);
  sys.send(client, "echo\tsecond\n");
  sys.poll([server, Poll.in], 0);
  standIn.handle({ signals: [], ready: new Map([[server, Poll.in]]), now: standIn.clock() });
  for (const end of ends) sys.close(end);
}
