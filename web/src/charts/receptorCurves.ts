/** The receptors that their chart shows, and each one's curve of samples or means. */
import { sort } from "d3-array";
import { useCallback, useMemo, useRef } from "preact/hooks";

import type { Gap } from "../api/results";
import type { Scenario } from "../api/types";
import { categoryColour } from "../figure/colourScale";
import { gridsByMember } from "../scenario/grids";
import { useRunContext } from "../state/runContext";
import { useGaps, useTail } from "../state/runData";
import type { ChartLimit } from "./chartLimits";
import { addRow, averagingInterval, laterRows, sumAt, type Readings } from "./receptorSeries";
import { blockMeans, runningMeans, type Period } from "./seriesMeans";

export const MAX_CURVES = 6;

/**
 * The first few receptors, those of grids last, and the selected one. Of more, it takes the highest
 * against the limit, but anew only if the very highest is missing, since that reads all their series.
 */
export function useReceptors(limit?: ChartLimit): string[] {
  const { applied, selected } = useRunContext();
  const names = useMemo(() => {
    const grids = gridsByMember(applied.receptors);
    return sort(Object.keys(applied.receptors), (name) => grids.has(name));
  }, [applied.receptors]);
  const held = useRef<string[]>([]);
  const highest = (limit?.receptors ?? [])
    .slice(0, MAX_CURVES - 1)
    .flatMap(({ name, ppb }) => (ppb ? name : []));
  if (names.length <= MAX_CURVES) held.current = [];
  else if (highest.length > 0 && !held.current.includes(highest[0])) held.current = highest;
  const known = (name?: string) => name !== undefined && Object.hasOwn(applied.receptors, name);
  const wanted = new Set([...held.current.filter(known), ...names.slice(0, MAX_CURVES)]);
  const first = [...wanted].slice(0, MAX_CURVES);
  const chosen = selected.receptors?.name;
  if (known(chosen) && !first.includes(chosen!)) first[MAX_CURVES - 1] = chosen!;
  return first;
}

function useReadings(
  run: { id: string; scenario: Scenario } | undefined,
  species: string[],
  receptors: string[],
) {
  const { session } = useRunContext();
  const every_s = (run && averagingInterval(run.scenario.time)) || undefined;
  return useTail<Readings>(session, receptors.length > 0 ? run?.id : undefined, {
    route: "receptors.csv",
    filterKey: JSON.stringify([species, receptors, every_s]),
    initial: () => new Map(),
    query: (readings) => ({ ...laterRows(readings, species, receptors), every_s }),
    add: addRow,
  });
}

interface Choice {
  receptors: string[];
  /** The species that are summed. */
  parts: string[];
  /** Of the means, or 0 for the samples. */
  period: Period;
  limit?: ChartLimit;
  perPpb: number;
}

/** Each curve comes with that of any compared run. */
export function useCurves({ receptors, parts, period, limit, perPpb }: Choice) {
  const { session, run, comparedRun, applied, limits: assessed } = useRunContext();
  const ours = useReadings({ id: run.id, scenario: applied }, parts, receptors);
  const theirs = useReadings(comparedRun, parts, receptors);
  const names = JSON.stringify([receptors, parts]);
  const byClock = period !== 0 && limit?.byClock;
  const theirScenario = comparedRun?.scenario;
  const gapsIfNoLimit = useGaps(session, assessed ? undefined : run, applied);
  const gaps = assessed?.gaps_s ?? gapsIfNoLimit;
  const theirGaps = useGaps(session, comparedRun, theirScenario);
  const meansOf = useCallback(
    (readings: Readings | undefined, its: Scenario, itsGaps: Gap[]) => {
      const [labels, summed] = JSON.parse(names) as string[][];
      return labels.map((label) => {
        const series = sumAt(readings, label, summed, perPpb);
        if (period === 0) return { label, ...series };
        return byClock || typeof period !== "number"
          ? { label, ...blockMeans(series, period, its, itsGaps) }
          : { label, ...runningMeans(series, period, its, itsGaps) };
      });
    },
    [names, period, perPpb, byClock],
  );
  const curves = useMemo(() => {
    const compared =
      theirScenario && theirs.data && meansOf(theirs.data.result, theirScenario, theirGaps);
    return meansOf(ours.data?.result, applied, gaps).map((curve, index) => ({
      ...curve,
      colour: categoryColour(index),
      compared: compared?.[index],
    }));
  }, [meansOf, ours.data, applied, gaps, theirs.data, theirScenario, theirGaps]);
  return { curves, gaps, error: ours.error };
}
