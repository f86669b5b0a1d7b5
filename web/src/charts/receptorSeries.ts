/** Parses receptors.csv into time series. */
import { least, sum } from "d3-array";

import type { Query } from "../api/rest";
import type { Scenario } from "../api/types";
import { parseCsvLine } from "../util/csv";

export interface Samples {
  times_s: number[];
  values: number[];
}

/** Values in ppb, by receptor and species. */
export type Readings = Map<string, Samples>;

const MAX_POINTS = 10_000;
/** Each divides an hour, so that the running means can be taken of these. */
const INTERVALS_S = [1, 10, 60, 600, 3600];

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

/** The sum of some species at a receptor times `factor`, for as long as all have been read. */
export function sumAt(
  readings: Readings | undefined,
  receptor: string,
  species: string[],
  factor: number,
): Samples {
  const parts = species.map(
    (one) => readings?.get(keyOf(receptor, one)) ?? { times_s: [], values: [] },
  );
  const { times_s } = least(parts, (part) => part.times_s.length)!;
  return {
    times_s: [...times_s],
    values: times_s.map((_, row) => factor * sum(parts, ({ values }) => values[row])),
  };
}
