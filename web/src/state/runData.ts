/** Hooks that poll what a run has recorded: its growing files and its list of stored frames. */
import { useMemo } from "preact/hooks";

import { useQuery, type QueryResult } from "../api/hooks";
import { getFrames, getSummary } from "../api/rest";
import {
  getGaps,
  getGroundMaps,
  getLimits,
  type Gap,
  type GroundMapInfo,
  type Limits,
  type NamedLimit,
} from "../api/results";
import type { Session } from "../api/session";
import { Tail, type LineReducer } from "../api/tail";
import type { Frame, ListedRun, Run, Scenario, Summary } from "../api/types";
import { mainSpecies, type DisplayOptions } from "./displayOptions";

const POLL_INTERVAL_MS = 700;
/** Results cost the solver a pass over its cells and maps, so a running run is asked seldom. */
const RESULTS_INTERVAL_MS = 3000;
const RESULTS_TIME_FRACTION = 0.02;
const NONE: never[] = [];

/** This value changes whenever the active run may have recorded more. */
function progress({ state: { status, run, eventCount } }: Session): string {
  return `${status?.run?.id} ${status?.run?.step} ${run?.state} ${status?.run?.state} ${eventCount}`;
}

/** Tails a file. The result grows in place, so each read wraps it anew to cause a render. */
export function useTail<Result>(
  session: Session,
  runId: string | undefined,
  reducer: LineReducer<Result> & { filterKey?: string },
  version: unknown = progress(session),
): QueryResult<{ result: Result }> {
  const key = runId && `${session.state.epoch} ${runId} ${reducer.route} ${reducer.filterKey}`;
  // eslint-disable-next-line react-hooks/exhaustive-deps -- `filterKey` stands for the reducer
  const tail = useMemo(() => new Tail(runId!, reducer), [key]);
  return useQuery(key, version, async () => ({ result: await tail.read() }), POLL_INTERVAL_MS);
}

/** Tails a JSON Lines file. */
export function useJsonLines<Line>(
  session: Session,
  runId: string | undefined,
  route: string,
  version?: unknown,
): Line[] {
  const add = (lines: Line[], line: string) => lines.push(JSON.parse(line) as Line);
  const { data } = useTail<Line[]>(session, runId, { route, initial: () => [], add }, version);
  return useMemo(() => (data ? [...data.result] : NONE), [data]);
}

export function useFrames(session: Session, runId: string | undefined): Frame[] {
  const key = runId && `${session.state.epoch} ${runId}`;
  return useQuery(key, progress(session), () => getFrames(runId!), POLL_INTERVAL_MS).data ?? NONE;
}

/** A summary costs as much as a sample of the history, so it is fetched no more often. */
export function useSummary(session: Session, run: Run, samples: number): Summary | undefined {
  const { epoch, eventCount } = session.state;
  const version = `${samples} ${eventCount} ${run.state}`;
  return useQuery(`${epoch} ${run.id}`, version, () => getSummary(run.id), POLL_INTERVAL_MS).data;
}

export interface GroundMaps {
  /** By name, each in its usual unit. */
  maps: Record<string, GroundMapInfo>;
  /** That of the one to show, and the run that has it. */
  name?: string;
  runId: string;
  error?: string;
}

/** Unless one has been chosen, the map to show is the leading limit's, or else one of the main species. */
export function useGroundMaps(
  session: Session,
  run: Run,
  applied: Scenario,
  display: DisplayOptions,
  limit?: NamedLimit,
): GroundMaps {
  const wanted = display.mode === "results" && applied.maps.cells > 0;
  const { data = {}, error } = useQuery(
    wanted ? `${session.state.epoch} ${run.id}` : undefined,
    Object.keys(applied.limits ?? {}).join(),
    () => getGroundMaps(run.id),
  );
  const entries = Object.entries(data).filter(([, { main }]) => main);
  const maps = Object.fromEntries(entries);
  if (wanted && display.borrowedMap) {
    const { runId, name, title } = display.borrowedMap;
    return { maps: { ...maps, [name]: { title, units: "", main: true } }, name, runId };
  }
  const usual = `${mainSpecies(run, applied, limit)}_${applied.maps.peaks ? "peak" : "mean"}_`;
  const staysBlank = run.state === "finished" && limit?.status === "not assessed";
  const ofLimit = entries.filter(([, map]) => limit && !staysBlank && map.limit === limit.name);
  const [name] =
    entries.find(([one]) => one === display.groundMap) ??
    ofLimit.find(([, { level }]) => level !== undefined) ??
    ofLimit.at(0) ??
    entries.find(([one]) => one.startsWith(usual)) ??
    entries.at(0) ??
    [];
  return { maps, name, runId: run.id, error };
}

/** Keeps one kind of a run's results up to date. With no `name` it loads nothing. */
export function useResult<T>(
  session: Session,
  run: (ListedRun & { changes?: number }) | undefined,
  name: string | undefined,
  load: (runId: string) => Promise<T>,
): QueryResult<T> {
  const key = run && name && `${session.state.epoch} ${run.id} ${name}`;
  const pacing = run?.state === "running" ? [RESULTS_INTERVAL_MS, 1 / RESULTS_TIME_FRACTION] : [];
  return useQuery(key, `${run?.step} ${run?.changes}`, () => load(run!.id), ...pacing);
}

export function useLimits(session: Session, run?: ListedRun): Limits | undefined {
  return useResult(session, run, "limits", getLimits).data;
}

/** Only weather from a file has gaps, so other runs are spared the request. */
export function useGaps(session: Session, run?: ListedRun, scenario?: Scenario): Gap[] {
  const hasFile = scenario?.weather?.file ?? scenario?.wind.file;
  return useResult(session, hasFile ? run : undefined, "gaps", getGaps).data ?? NONE;
}
