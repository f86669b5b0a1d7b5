/** The same ground map of this run and of the compared one, side by side with one legend. */
import { extent } from "d3-array";
import { useMemo, useRef } from "preact/hooks";

import { receptorsOver } from "../api/results";
import type { Extent } from "../figure/colourScale";
import { hasFeature } from "../scenario/features";
import { EditingContext, useEditing, type Editing } from "../state/editing";
import { RunContext, useRunContext, type RunState } from "../state/runContext";
import { useLimits } from "../state/runData";
import { GroundMapView, useGroundMap } from "./ResultsView";

export function ComparedResults() {
  const context = useRunContext();
  const { session, run, groundMaps } = context;
  const compared = context.comparedRun!;
  const [ours, theirs] = [useGroundMap(run), useGroundMap(compared)];
  const range = useMemo((): Extent => {
    const [low = 0, high = 0] = extent(
      [ours.data, theirs.data].flatMap((map) => map?.values ?? []),
      (value) => value,
    );
    return [low, high];
  }, [ours.data, theirs.data]);

  // The other figure has its own run's clock and markers, and is not the one that is downloaded.
  const theirContext: RunState = {
    ...context,
    applied: compared.scenario,
    scenario: compared.scenario,
    groundMaps: { ...groundMaps, runId: compared.id },
    shownMap: useRef(null),
  };
  const editing = useEditing();
  const theirLimits = useLimits(session, compared);
  const theirMarkers: Editing = {
    ...editing,
    selected: Object.fromEntries(
      Object.entries(editing.selected).filter(
        ([, one]) => one && hasFeature(compared.scenario, one),
      ),
    ),
    scenario: compared.scenario,
    settled: compared.scenario,
    overLimit: useMemo(() => receptorsOver(theirLimits), [theirLimits]),
  };
  return (
    <div class="side-by-side">
      <GroundMapView {...ours} range={range} />
      <RunContext.Provider value={theirContext}>
        <EditingContext.Provider value={theirMarkers}>
          <GroundMapView {...theirs} range={range} />
        </EditingContext.Provider>
      </RunContext.Provider>
    </div>
  );
}
