/** The playback speeds (paces) on offer, and starting, branching or resuming a run. */
import { least } from "d3-array";

import { getScenario, postBranch, postRun } from "../api/rest";
import type { Session } from "../api/session";
import type { Scenario } from "../api/types";

/** Simulated seconds per second. */
export const PACES = [1, 10, 60, 300, 900, 3600];
const TARGET_WALL_S = 180;

/** A pace that leaves time to steer, but takes a step about every second at least. */
export function defaultPace({ time }: Scenario): number {
  const wanted = Math.max(time.duration_s / TARGET_WALL_S, time.step_s);
  return least(PACES, (pace) => Math.abs(Math.log(wanted / pace)))!;
}

export async function resumeAtDefaultPace(session: Session, runId: string): Promise<void> {
  await session.act(runId, { action: "resume", pace: defaultPace(await getScenario(runId)) });
}

/** Makes a new run, and shows it. It is returned paused, unless it has no time to run. */
export async function openRun(session: Session, ...posted: Parameters<typeof postRun>) {
  const run = await postRun(...posted);
  session.showActive();
  return run;
}

export async function runAtFullSpeed(session: Session, ...posted: Parameters<typeof postRun>) {
  const { id, state } = await openRun(session, ...posted);
  if (state === "paused") await session.act(id, { action: "resume" });
}

export async function startRun(session: Session, ...posted: Parameters<typeof postRun>) {
  const { id, state } = await openRun(session, ...posted);
  if (state === "paused") await resumeAtDefaultPace(session, id);
}

export async function startBranch(session: Session, runId: string, time_s: number) {
  await postBranch(runId, time_s);
  session.showActive();
}
