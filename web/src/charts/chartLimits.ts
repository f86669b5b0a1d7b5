/** The limits that a chart of one species can draw, as the solver has understood them. */
import type { AssessedLimit, Assessment, Limits } from "../api/results";
import type { Limit, Scenario } from "../api/types";
import { formatDuration } from "../util/format";
import type { Period } from "./seriesMeans";

export interface ChartLimit {
  name: string;
  label: string;
  period: Period;
  /** Its means are of blocks on the clock, and not running ones. */
  byClock: boolean;
  /** Its level is one of these. */
  ppb?: number;
  ug_m3?: number;
  /** In the air of its law, once that is known. */
  ugPerPpb?: number;
  reference_k?: number;
  /** Highest first. */
  receptors: Assessment[];
}

const PERIOD_WORDS = { month: "Monthly", year: "Annual", run: "Whole-run" };
/** The words in a statistic for each period that has no fixed length. */
const UNFIXED_PERIODS: [string, Period][] = [
  ["instantaneous", 0],
  ["monthly", "month"],
  ["annual", "year"],
  ["over the run", "run"],
];

export function describePeriod(period: Period): string {
  return typeof period === "number"
    ? formatDuration(Math.round(3600 * period))
    : PERIOD_WORDS[period];
}

function periodOf({ mean_over, mean_h }: Limit, found?: AssessedLimit): Period | undefined {
  if (mean_over) return mean_over === "step" ? 0 : (mean_over as Period);
  const unfixed = UNFIXED_PERIODS.find(([words]) => found?.statistic.includes(words));
  return unfixed?.[1] ?? mean_h ?? found?.mean_h ?? undefined;
}

/** The scenario has a level that was just typed, and the verdicts have what a standard supplies. */
export function limitsOn(species: string, scenario: Scenario, assessed?: Limits): ChartLimit[] {
  const verdicts = new Map(Object.entries(assessed?.limits ?? {}));
  return Object.entries(scenario.limits ?? {}).flatMap(([name, given]) => {
    const found = verdicts.get(name);
    const period = periodOf(given, found);
    const hasOwnLevel = (given.ppb ?? given.ug_m3) !== undefined;
    const { ppb, ug_m3 } = hasOwnLevel ? given : { ppb: found?.ppb ?? undefined, ug_m3: undefined };
    const isDrawn = period !== undefined && (ppb ?? ug_m3) !== undefined;
    if ((given.species ?? found?.species) !== species || !isDrawn) return [];
    const allowed = found?.allowed_exceedances ? `, ${found.allowed_exceedances} may be over` : "";
    return {
      ...{ name, period, ppb, ug_m3 },
      byClock: period !== 0 && !/running|overlapping/.test(found?.statistic ?? ""),
      label: `${period ? `${describePeriod(period)} limit` : "Limit"}${allowed}`,
      ugPerPpb: found?.ppb && found.ug_m3 ? found.ug_m3 / found.ppb : undefined,
      reference_k: found?.reference_k ?? undefined,
      receptors: found?.receptors ?? [],
    };
  });
}
