import { Failure } from "../failure.ts";
import type { ServiceReport } from "../resident/report.ts";
import type { SavedState } from "../resident/saved-state.ts";
import { Key } from "./keys.ts";
import type { Service } from "./service.ts";
import type { Phase, State } from "./state.ts";
import { initialState, liveDaemon } from "./state.ts";

const stateNames: Readonly<Record<Phase["kind"], ServiceReport["state"]>> = {
  launching: "starting",
  awaitingReady: "starting",
  running: "running",
  stopping: "stopping",
  waiting: "waiting",
  finished: "down",
};

/** The whole of a supervising tool's `report`. */
export function reportSupervisor({ values }: SavedState): ServiceReport[] {
  const service = values.get(Key.service) as Service | undefined;
  const state = (values.get(Key.state) as State | undefined) ?? initialState;
  if (service === undefined || !Object.hasOwn(stateNames, state.phase.kind))
    throw new Failure("the saved state holds no service");
  const daemon = liveDaemon(state);
  return [
    {
      name: service.name,
      state: stateNames[state.phase.kind],
      pid: daemon?.pid,
      startedAt: daemon?.since,
      restarts: Math.max(state.launches - 1, 0),
      health: service.policy.health && state.health,
      lastStatus: state.lastStatus,
      command: service.command,
    },
  ];
}
