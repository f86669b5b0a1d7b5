/** The time series of one species at the receptors, with its means and its limit. */
import { sort } from "d3-array";
import { useMemo, useState } from "preact/hooks";

import { receptorsOver } from "../api/results";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { useControl } from "../state/useControl";
import { formatCount, formatDuration, formatNumber } from "../util/format";
import { useStore } from "../util/store";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { NumberInput } from "../widgets/NumberInput";
import { Select } from "../widgets/Select";
import { describePeriod, limitsOn } from "./chartLimits";
import { MAX_CURVES, useCurves, useReceptors } from "./receptorCurves";
import { averagingInterval } from "./receptorSeries";
import type { Period } from "./seriesMeans";
import { TimeChart } from "./TimeChart";
import { useSpecies } from "./useSpecies";

const MEANS_H = [1, 8, 24];
/** Unless it is a species of its own, NOx is the sum of these, and is weighed as NO2. */
const NOX_PARTS = ["NO", "NO2"];

const periodIn = (option: string) => (isNaN(Number(option)) ? option : Number(option)) as Period;

/** The limit shown is that of the selected averaging period, which starts as the leading limit's. */
function useShownLimit(species: string) {
  const { scenario, limits: assessed, leadingLimit } = useRunContext();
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
  return { limit, limitPeriod, period, periods, setPeriod };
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
  const { run, scenario, display, steerable, limits: assessed, overLimit } = useRunContext();
  const hasNOx = NOX_PARTS.every((part) => run.species.includes(part));
  const offered = [...new Set([...run.species, ...(hasNOx ? ["NOx"] : [])])];
  const [species, setSpecies] = useSpecies(offered);

  const parts = species === "NOx" && !run.species.includes(species) ? NOX_PARTS : [species];

  const { limit, limitPeriod, period, periods, setPeriod } = useShownLimit(species);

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
  const { curves, gaps, error } = useCurves({
    receptors,
    parts,
    period,
    limit,
    perPpb: unit.perPpb,
  });
  const every_s = averagingInterval(scenario.time);
  const samples = every_s ? `Means of each ${formatDuration(every_s)}` : "Samples";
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
        <ErrorMessage text={limitControl.error ?? error} />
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
