/** The time series of one species at the receptors, with its means and its limit. */
import { sort } from "d3-array";
import { useCallback, useMemo, useRef, useState } from "preact/hooks";

import { receptorsOver, type Gap } from "../api/results";
import type { Scenario } from "../api/types";
import { categoryColour } from "../figure/colourScale";
import { gridsByMember } from "../scenario/grids";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { useGaps, useTail } from "../state/runData";
import { useControl } from "../state/useControl";
import { formatCount, formatDuration, formatNumber } from "../util/format";
import { useStore } from "../util/store";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { NumberInput } from "../widgets/NumberInput";
import { Select } from "../widgets/Select";
import { describePeriod, limitsOn, type ChartLimit } from "./chartLimits";
import { addRow, averagingInterval, laterRows, sumAt, type Readings } from "./receptorSeries";
import { blockMeans, runningMeans, type Period } from "./seriesMeans";
import { TimeChart } from "./TimeChart";
import { useSpecies } from "./useSpecies";

const MAX_CURVES = 6;
const MEANS_H = [1, 8, 24];
/** Unless it is a species of its own, NOx is the sum of these, and is weighed as NO2. */
const NOX_PARTS = ["NO", "NO2"];

const periodIn = (option: string) => (isNaN(Number(option)) ? option : Number(option)) as Period;

/**
 * The first few receptors, those of grids last, and the selected one. Of more, it takes the highest
 * against the limit, but anew only if the very highest is missing, since that reads all their series.
 */
function useReceptors(limit?: ChartLimit): string[] {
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

/** Counts the receptors that are over a limit, and leads to the question of why. */
function OverLimit() {
  const { run, overLimit } = useRunContext();
  const { question } = useStore(asking);
  return (
    <>
      <span class="over"> · {formatCount(overLimit.size)} over a limit</span>{" "}
      {!question && (
        <button
          class="small"
          title="Each source's share, and the least cut"
          onClick={() => asking.ask({ run: run.id })}
        >
          Why?
        </button>
      )}
    </>
  );
}

export function ReceptorChart() {
  const {
    session,
    run,
    comparedRun,
    applied,
    scenario,
    display,
    steerable,
    limits: assessed,
    overLimit,
    leadingLimit,
  } = useRunContext();
  const hasNOx = NOX_PARTS.every((part) => run.species.includes(part));
  const offered = [...new Set([...run.species, ...(hasNOx ? ["NOx"] : [])])];
  const [species, setSpecies] = useSpecies(offered);

  const parts = species === "NOx" && !run.species.includes(species) ? NOX_PARTS : [species];

  // The limit shown is that of the selected averaging period, which starts as the leading limit's.
  const [selectedPeriod, setPeriod] = useState<Period>();
  const limits = sort(
    limitsOn(species, scenario, assessed),
    ({ name }) => name !== leadingLimit?.name,
  );
  const period = selectedPeriod ?? limits.at(0)?.period ?? 0;
  const limitPeriod = period || MEANS_H[0];
  const limit = [period, limitPeriod]
    .flatMap((of) => limits.filter((one) => one.period === of))
    .at(0);
  const periods = sort(
    new Set([0, ...MEANS_H, period, ...limits.map((one) => one.period)]),
    (one) => (typeof one === "number" ? one : Infinity),
  );

  // Masses are for the limit's own air, so that a curve is above its line where it is over.
  const ugPerPpb = limit?.ugPerPpb ?? run.ug_m3_per_ppb[parts.at(-1)!];
  const byMass = display.massUnits && ugPerPpb;
  const unit = byMass ? { name: "µg/m³", perPpb: ugPerPpb } : { name: "ppb", perPpb: 1 };
  const limitValue = limit && (limit.ppb ?? limit.ug_m3! / ugPerPpb!) * unit.perPpb;
  const limitControl = useControl("limit");
  function setLimit(typed: number | null) {
    if (typed !== null && !Number.isFinite(typed))
      return limitControl.reject("Type a number, or nothing for no limit.");
    const inHours = typeof limitPeriod === "number";
    const form = { species, [inHours ? "mean_h" : "mean_over"]: limitPeriod };
    const keys = { ...(!limit && form), [byMass ? "ug_m3" : "ppb"]: typed };
    const name = limit?.name ?? `${species} ${limitPeriod}${inHours ? " h" : ""}`;
    limitControl.steer({ limits: { [name]: typed === null ? null : keys } });
  }

  const receptors = useReceptors(limit);
  const all = useMemo(() => Object.keys(scenario.receptors).length, [scenario.receptors]);
  const ours = useReadings({ id: run.id, scenario: applied }, parts, receptors);
  const theirs = useReadings(comparedRun, parts, receptors);
  const every_s = averagingInterval(scenario.time);
  const samples = every_s ? `Means of each ${formatDuration(every_s)}` : "Samples";
  const names = JSON.stringify([receptors, parts]);
  const byClock = period !== 0 && limit?.byClock;
  const theirScenario = comparedRun?.scenario;
  const gapsIfNoLimit = useGaps(session, assessed ? undefined : run, applied);
  const gaps = assessed?.gaps_s ?? gapsIfNoLimit;
  const theirGaps = useGaps(session, comparedRun, theirScenario);
  const { perPpb } = unit;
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
  const flagged = useMemo(() => receptorsOver(assessed, species), [assessed, species]);

  return (
    <section class="chart" aria-label="Receptor chart">
      <header>
        <h2>
          At {all > MAX_CURVES ? `${MAX_CURVES} of ${formatCount(all)}` : "the"} receptors{" "}
          <small>
            {unit.name}
            {byMass && limit?.reference_k && ` at ${formatNumber(limit.reference_k)} K`}
          </small>
          {overLimit.size > 0 && <OverLimit />}
        </h2>
        <Select
          aria-label="Species at the receptors"
          options={offered}
          value={species}
          onChoose={setSpecies}
        />
        <Select
          aria-label="Averaging"
          options={periods.map(String)}
          textOf={(option) =>
            option === "0" ? samples : `${describePeriod(periodIn(option))} mean`
          }
          value={String(period)}
          onChoose={(option) => setPeriod(periodIn(option))}
        />
        <label class="checkbox" aria-busy={limitControl.pending}>
          Limit
          <NumberInput
            aria-label="Limit"
            value={limitValue && Number(limitValue.toPrecision(4))}
            placeholder="none"
            unit={unit.name}
            disabled={!steerable}
            onCommit={setLimit}
          />
        </label>
        <ErrorMessage text={limitControl.error ?? ours.error} />
      </header>
      {receptors.length === 0 ? (
        <p class="empty">Add a receptor on the map to see what reaches it.</p>
      ) : (
        <TimeChart
          title={`${species} at the receptors, in ${unit.name}`}
          curves={curves}
          flagged={flagged}
          gaps={gaps}
          limit={limit && { value: limitValue!, label: limit.label }}
          format={(value) => formatNumber(Math.abs(value) < 1e-6 ? 0 : value)}
        />
      )}
    </section>
  );
}
