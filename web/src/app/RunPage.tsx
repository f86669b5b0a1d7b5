/** The page of one run. It holds the state that its parts share. */
import { least } from "d3-array";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import type { Query } from "../api/rest";
import { leadingLimitOf, receptorsOver } from "../api/results";
import type { Session } from "../api/session";
import type { HistorySample, JournalEntry, Run, Scenario, Schema, Status } from "../api/types";
import { Charts } from "../charts/Charts";
import { Downloads } from "../run/Downloads";
import { Notices } from "../run/Notices";
import { RunButton, useRuns } from "../run/RunList";
import { ChangeQueue, runTarget } from "../state/changeQueue";
import { initialDisplay } from "../state/displayOptions";
import { changesOf } from "../state/editing";
import { asking } from "../state/question";
import { RunContext, type RunState } from "../state/runContext";
import { useFrames, useGroundMaps, useJsonLines, useLimits, useSummary } from "../state/runData";
import { useStudies } from "../state/studies";
import { useComparison } from "../state/useComparison";
import { useSelection } from "../state/useSelection";
import { Zoom } from "../state/zoom";
import { RunEditing } from "../steering/RunEditing";
import { TimeBar } from "../time/TimeBar";
import { useStore } from "../util/store";
import { ErrorBoundary } from "../widgets/ErrorBoundary";
import { ShareButton } from "./ShareButton";
import { SideColumn } from "./SideColumn";
import { TopBar } from "./TopBar";
import { Viewer } from "./Viewer";

/** By their areas in the page's grid. */
const PARTS = {
  notices: Notices,
  viewer: Viewer,
  time: TimeBar,
  steering: SideColumn,
  charts: Charts,
};

interface Props {
  session: Session;
  status: Status;
  run: Run;
  applied: Scenario;
  schema: Schema;
}

export function RunPage({ session, status, run, applied, schema }: Props) {
  const queue = useMemo(() => new ChangeQueue(runTarget(session, run.id)), [session, run.id]);
  const { pending } = useStore(queue);
  const journal = useJsonLines<JournalEntry>(session, run.id, "journal", session.state.eventCount);
  const history = useJsonLines<HistorySample>(session, run.id, "history");
  const frames = useFrames(session, run.id);
  const summary = useSummary(session, run, history.length);
  const runs = useRuns(session);
  const changes = changesOf(queue, applied);
  const { scenario } = changes;

  const hasLimits = Object.keys(applied.limits ?? {}).length > 0;
  const limits = useLimits(session, hasLimits ? run : undefined);
  const studies = useStudies(session);
  const overLimit = useMemo(() => receptorsOver(limits), [limits]);

  const [display, setDisplay] = useState(() => initialDisplay(run, applied));
  const [selected, select] = useSelection(changes);
  const leadingLimit = leadingLimitOf(limits, useStore(asking).question?.limit ?? display.limit);
  const groundMaps = useGroundMaps(session, run, applied, display, leadingLimit);
  const [mapZoom] = useState(() => new Zoom());
  const shownMap = useRef<Query>(null);
  const [comparedId, setComparedId] = useState<string>();
  const [seekTo, setSeekTo] = useState<{ run: string; time_s: number }>();
  const comparedRun = useComparison(
    applied,
    runs.find(({ id }) => id === comparedId && id !== run.id),
  );

  // Concentrations are in the limit's unit, until the user chooses the other.
  const unit = leadingLimit?.unit;
  useEffect(() => unit && setDisplay((old) => ({ ...old, massUnits: unit === "ug_m3" })), [unit]);

  // A change acts on the present, so making one leaves any stored frame.
  const busy = pending.length > 0;
  useEffect(() => void (busy && setSeekTo(undefined)), [busy]);

  function seek(time_s = run.time_s) {
    const nearest = least([run, ...frames], (frame) => Math.abs(frame.time_s - time_s))!;
    setSeekTo(nearest.time_s < run.time_s ? { run: run.id, time_s: nearest.time_s } : undefined);
  }

  function compareWith(runId?: string) {
    setComparedId(runId);
    // A logarithmic scale would exaggerate the small differences between two meshes.
    setDisplay((old) => ({
      ...old,
      logarithmic: !runId && !old.excess,
      mode: runId && old.mode !== "results" ? "map" : old.mode,
    }));
  }

  const canWrite = session.state.connection === "open" && status.role === "steer";
  const context: RunState = {
    ...{ session, queue, schema, run, runs, applied, journal, history, frames, canWrite },
    ...{ display, seek, compareWith, selected, select, shownMap, mapZoom },
    ...{ scenario, summary, limits, overLimit, leadingLimit, groundMaps, comparedRun, studies },
    live: run.id === status.run?.id,
    ranks: status.ranks,
    steerable: canWrite && (run.state === "running" || run.state === "paused"),
    updateDisplay: (change) => setDisplay((old) => ({ ...old, ...change })),
    past_s: seekTo?.run === run.id ? seekTo.time_s : undefined,
  };
  return (
    <RunContext.Provider value={context}>
      <RunEditing changes={changes}>
        <TopBar
          left={<RunButton />}
          right={
            <>
              <Downloads key={run.id} />
              <ShareButton />
            </>
          }
        />
        <main class="run-page">
          {Object.entries(PARTS).map(([area, Part]) => (
            <ErrorBoundary
              key={area}
              area={area}
              retryOn={`${run.id} ${run.changes} ${display.mode}`}
            >
              <Part />
            </ErrorBoundary>
          ))}
        </main>
      </RunEditing>
    </RunContext.Provider>
  );
}
