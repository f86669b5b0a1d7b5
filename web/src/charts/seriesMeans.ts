/** Running and block means of a receptor's series. Like the solver's, they leave out gaps. */
import { bisectLeft } from "d3-array";

import type { Gap } from "../api/results";
import type { Scenario } from "../api/types";
import { clockAt, timeAt } from "../scenario/clock";
import { averagingInterval, type Samples } from "./receptorSeries";
import type { Series } from "./TimeChart";

/** The period of a mean: so many hours, or one of no fixed length. 0 stands for single samples. */
export type Period = number | "month" | "year" | "run";

const SECONDS_PER_HOUR = 3600;
/** A mean is not drawn if more than this share of its period is in gaps. */
const MOST_MISSING = 0.25;
/** A block's curve begins this long after the one before it ends, since times must differ. */
const BLOCK_OFFSET_S = 1e-3;

/** Integrates a function that is linear in pieces, which are added in order and do not overlap. */
class Integral {
  private readonly ends_s: number[] = [];
  private readonly pieces: { from_s: number; first: number; slope: number; before: number }[] = [];

  add(from_s: number, to_s: number, first: number, slope: number): void {
    this.pieces.push({ from_s, first, slope, before: this.until(from_s) });
    this.ends_s.push(to_s);
  }

  until(time_s: number): number {
    const index = Math.min(bisectLeft(this.ends_s, time_s), this.ends_s.length - 1);
    if (index < 0) return 0;
    const { from_s, first, slope, before } = this.pieces[index];
    const span_s = Math.max(0, Math.min(time_s, this.ends_s[index]) - from_s);
    return before + span_s * (first + (slope * span_s) / 2);
  }
}

/**
 * Gives when a series begins and ends, and its mean over any period, or null if too little counts.
 * Samples are joined by straight lines, and a row that is a mean holds since the one before.
 */
function integrate({ times_s, values }: Samples, scenario: Scenario, gaps: Gap[]) {
  const areMeans = averagingInterval(scenario.time) > 0 || scenario.output.receptor_means;
  const begin_s = areMeans ? Math.max(0, 2 * times_s[0] - times_s[1]) || 0 : times_s[0];
  const [dose, counted] = [new Integral(), new Integral()];
  let gap = 0;
  for (let row = areMeans ? 0 : 1; row < times_s.length; row++) {
    const [before_s, now_s] = [times_s[row - 1] ?? begin_s, times_s[row]];
    const slope = areMeans ? 0 : (values[row] - values[row - 1]) / (now_s - before_s);
    for (let from_s = before_s; from_s < now_s;) {
      const [gapBegin_s, gapEnd_s] = gaps[gap] ?? [Infinity, Infinity];
      const to_s = Math.min(gapBegin_s, now_s);
      if (from_s < to_s) {
        dose.add(from_s, to_s, values[row] - slope * (now_s - from_s), slope);
        counted.add(from_s, to_s, 1, 0);
      }
      from_s = Math.max(from_s, gapEnd_s);
      if (gapEnd_s <= now_s) gap++;
    }
  }
  const last_s = times_s.at(-1) ?? 0;
  function meanOver(from_s: number, to_s: number): number | null {
    const counted_s = counted.until(to_s) - counted.until(from_s);
    const missing_s = Math.min(to_s, last_s) - Math.max(from_s, begin_s) - counted_s;
    const counts = counted_s > 0 && missing_s <= MOST_MISSING * (to_s - from_s);
    return counts ? (dose.until(to_s) - dose.until(from_s)) / counted_s : null;
  }
  return { begin_s, last_s, meanOver };
}

/** The mean over the `hours` up to each sample. Early windows are partial. */
export function runningMeans(
  samples: Samples,
  hours: number,
  scenario: Scenario,
  gaps: Gap[],
): Series {
  const { meanOver } = integrate(samples, scenario, gaps);
  const { times_s } = samples;
  return {
    times_s,
    values: times_s.map((to_s) => meanOver(to_s - hours * SECONDS_PER_HOUR, to_s)),
  };
}

/** The mean of each block of `period` on the site's clock, as a flat stretch. */
export function blockMeans(
  samples: Samples,
  period: Period,
  scenario: Scenario,
  gaps: Gap[],
): Series {
  const { begin_s, last_s, meanOver } = integrate(samples, scenario, gaps);
  const endOf = blockEnds(period, scenario);
  const blocks: Series = { times_s: [], values: [] };
  for (let from_s = begin_s; from_s < last_s; from_s = endOf(from_s)) {
    const mean = meanOver(from_s, endOf(from_s));
    blocks.times_s.push(from_s + BLOCK_OFFSET_S, Math.min(endOf(from_s), last_s));
    blocks.values.push(mean, mean);
  }
  return blocks;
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
