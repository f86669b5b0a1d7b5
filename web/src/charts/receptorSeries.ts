/** Parses receptors.csv into time series, and takes their running or block means. */
import { bisector, least, sum } from "d3-array";

import type { Query } from "../api/rest";
import type { Gaps } from "../api/results";
import type { Scenario } from "../api/types";
import { clockAt, timeAt } from "../scenario/clock";
import { parseCsvLine } from "../util/csv";
import type { Series } from "./TimeChart";

/** The period of a mean: so many hours, or one of no fixed length. 0 stands for single samples. */
export type Period = number | "month" | "year" | "run";

/** Values in ppb, by receptor and species. */
export type Readings = Map<string, Series>;

const SECONDS_PER_HOUR = 3600;
const MAX_POINTS = 10_000;
/** Each divides an hour, so that the running means can be taken of these. */
const INTERVALS_S = [1, 10, 60, 600, SECONDS_PER_HOUR];

/** The interval over which the server is to average a run's samples, or 0 if they are few enough. */
export function averagingInterval({ duration_s, step_s }: Scenario["time"]): number {
  if (duration_s / step_s <= MAX_POINTS) return 0;
  return INTERVALS_S.find((every_s) => duration_s / every_s <= MAX_POINTS) ?? INTERVALS_S.at(-1)!;
}

const keyOf = (receptor: string, species: string) => `${species} ${receptor}`;

/** Selects the curves' rows from their last time on, which may not have been whole when read. */
export function laterRows(readings: Readings, species: string[], receptors: string[]): Query {
  const last_s = [...readings.values()].map(({ times_s }) => times_s.at(-1)!);
  return {
    species: new Set(species),
    receptor: new Set(receptors),
    from_s: Math.max(0, ...last_s),
  };
}

export function addRow(readings: Readings, line: string) {
  const [time_s, , receptor, species, ppb] = parseCsvLine(line);
  const series = readings.get(keyOf(receptor, species)) ?? { times_s: [], values: [] };
  if (!(Number(time_s) > (series.times_s.at(-1) ?? -1))) return; // the heading, or a row read before
  readings.set(keyOf(receptor, species), series);
  series.times_s.push(Number(time_s));
  series.values.push(Number(ppb));
}

/** The sum of some species at a receptor, for as long as all of them have been read. */
export function sumAt(readings: Readings | undefined, receptor: string, species: string[]): Series {
  const parts = species.map(
    (one) => readings?.get(keyOf(receptor, one)) ?? { times_s: [], values: [] },
  );
  const { times_s } = least(parts, (part) => part.times_s.length)!;
  return { times_s, values: times_s.map((_, row) => sum(parts, ({ values }) => values[row])) };
}

/** A mean is not drawn if more than this share of its period is in gaps. */
const MOST_MISSING = 0.25;
const gapEnds = bisector(([, end_s]: Gaps[number]) => end_s);

/** The trailing mean over `hours` at each sample, times `factor`. Early windows are partial. */
export function runningMean(
  { times_s, values }: Series,
  hours: number,
  factor: number,
  gaps: Gaps,
): Series {
  const counts = times_s.map((time_s) => Number(!(gaps[gapEnds.left(gaps, time_s)]?.[0] < time_s)));
  let [first, total, count] = [0, 0, 0];
  const means = values.map((value, index) => {
    if (hours === 0) return factor * value;
    total += counts[index] * value;
    count += counts[index];
    for (; times_s[first] <= times_s[index] - hours * SECONDS_PER_HOUR; first++) {
      total -= counts[first] * values[first];
      count -= counts[first];
    }
    return count < (1 - MOST_MISSING) * (index - first + 1) ? NaN : (factor * total) / count;
  });
  return { times_s: [...times_s], values: means };
}

/** A block's curve begins this long after the one before it ends, since times must differ. */
const BLOCK_GAP_S = 1e-3;

/**
 * The mean of each block of `period` on the site's clock, times `factor`, as a flat stretch. Samples
 * are integrated by the trapezium rule, and a row that is a mean holds since the row before it.
 */
export function blockMeans(
  { times_s, values }: Series,
  period: Period,
  factor: number,
  gaps: Gaps,
  scenario: Scenario,
): Series {
  const areMeans = averagingInterval(scenario.time) > 0 || scenario.output.receptor_means;
  const endOf = blockEnds(period, scenario);
  const blocks: Record<"from_s" | "to_s" | "end_s" | "dose" | "missing_s", number>[] = [];
  const first_s = Math.max(0, 2 * times_s[0] - times_s[1]) || 0;
  for (let row = areMeans ? 0 : 1; row < times_s.length; row++) {
    const [before_s, now_s] = [row > 0 ? times_s[row - 1] : first_s, times_s[row]];
    const slope = areMeans ? 0 : (values[row] - values[row - 1]) / (now_s - before_s);
    for (let from_s = before_s; from_s < now_s;) {
      if (from_s >= (blocks.at(-1)?.end_s ?? 0))
        blocks.push({ from_s, to_s: from_s, end_s: endOf(from_s), dose: 0, missing_s: 0 });
      const block = blocks.at(-1)!;
      const gap = gaps.at(gapEnds.right(gaps, from_s)) ?? [Infinity, Infinity];
      const isMissing = gap[0] <= from_s;
      block.to_s = Math.min(block.end_s, now_s, gap[isMissing ? 1 : 0]);
      const middle = values[row] - slope * (now_s - (from_s + block.to_s) / 2);
      if (isMissing) block.missing_s += block.to_s - from_s;
      else block.dose += (block.to_s - from_s) * middle;
      from_s = block.to_s;
    }
  }
  const means = blocks.map(({ from_s, to_s, end_s, dose, missing_s }) =>
    missing_s > MOST_MISSING * (end_s - from_s)
      ? NaN
      : (factor * dose) / (to_s - from_s - missing_s),
  );
  return {
    times_s: blocks.flatMap(({ from_s, to_s }) => [from_s + BLOCK_GAP_S, to_s]),
    values: means.flatMap((mean) => [mean, mean]),
  };
}

/** Gives the end of the block that a time lies in, as the solver counts blocks on the site's clock. */
function blockEnds(period: Period, scenario: Scenario): (time_s: number) => number {
  if (period === "run") return () => Infinity;
  if (period === "month")
    return (time_s) => {
      const clock = clockAt(scenario, time_s);
      return timeAt(scenario, Date.UTC(clock.getUTCFullYear(), clock.getUTCMonth() + 1));
    };
  if (period === "year") {
    // Years count from the midnight that is nearest to the start.
    const first = clockAt(scenario, 12 * SECONDS_PER_HOUR);
    const [year, month, day] = [first.getUTCFullYear(), first.getUTCMonth(), first.getUTCDate()];
    const end_s = (years: number) => timeAt(scenario, Date.UTC(year + years, month, day));
    return (time_s) => {
      let years = 1;
      while (end_s(years) <= time_s) years++;
      return end_s(years);
    };
  }
  const block_s = Math.round(period * SECONDS_PER_HOUR);
  const midnight_s = timeAt(scenario, clockAt(scenario, 0).setUTCHours(0, 0, 0, 0));
  return (time_s) => midnight_s + block_s * (Math.floor((time_s - midnight_s) / block_s) + 1);
}
