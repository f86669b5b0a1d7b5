/**
 * Grids of receptors. A scenario has no key for them: a grid is a whole, evenly spaced set of
 * ordinary receptors named by column and row, `NAME c1 r1`, `NAME c2 r1` and so on, from its south-west corner.
 */
import { group, max, range, tickStep } from "d3-array";

import type { Features, Patch } from "../api/types";
import { addScaled, tidy, type Vector } from "../util/math";

type Receptors = Features["receptors"];

export interface Grid {
  name: string;
  /** The south-west receptor. */
  origin_m: Vector;
  /** Eastwards and northwards. */
  spacing_m: number[];
  /** Columns and rows, each at least 2. */
  counts: number[];
}

const MAX_GRID_RECEPTORS = 10_000;
const FIRST_SPACINGS = 10; // along the longer side of a new grid, or so
const TOLERANCE_M = 1e-3;
const MEMBER = /^(.+) c([1-9]\d*) r([1-9]\d*)$/;

export const memberName = (grid: string, column = 0, row = 0) =>
  `${grid} c${column + 1} r${row + 1}`;

function nodeOf({ origin_m, spacing_m }: Grid, column: number, row: number): Vector {
  return addScaled(origin_m, 1, [column * spacing_m[0], row * spacing_m[1], 0]).map(tidy) as Vector;
}

function membersOf(grid: Grid): [name: string, position_m: Vector][] {
  return range(grid.counts[1]).flatMap((row) =>
    range(grid.counts[0]).map((column): [string, Vector] => [
      memberName(grid.name, column, row),
      nodeOf(grid, column, row),
    ]),
  );
}

/** Anticlockwise from the south-west. */
export function cornersOf(grid: Grid): Vector[] {
  const [column, row] = grid.counts.map((count) => count - 1);
  return [grid.origin_m, nodeOf(grid, column, 0), nodeOf(grid, column, row), nodeOf(grid, 0, row)];
}

function recognise(name: string, matches: string[][], receptors: Receptors): Grid | undefined {
  const counts = [2, 3].map((part) => max(matches, (match) => Number(match[part]))!);
  if (Math.min(...counts) < 2 || counts[0] * counts[1] !== matches.length) return undefined;
  const origin_m = receptors[memberName(name)].position_m;
  const far_m = receptors[memberName(name, counts[0] - 1, counts[1] - 1)].position_m;
  const spacing_m = counts.map((count, axis) => tidy((far_m[axis] - origin_m[axis]) / (count - 1)));
  const grid = { name, origin_m, spacing_m, counts };
  const isEven = membersOf(grid).every(([member, node_m]) =>
    node_m.every((at, axis) => Math.abs(at - receptors[member].position_m[axis]) < TOLERANCE_M),
  );
  return isEven && Math.min(...spacing_m) > 0 ? grid : undefined;
}

const recognised = new WeakMap<Receptors, Map<string, Grid>>();

/** Each grid, under the name of each of its receptors. */
export function gridsByMember(receptors: Receptors): Map<string, Grid> {
  if (!recognised.has(receptors)) {
    const matches = Object.keys(receptors).flatMap((name) => {
      const match = MEMBER.exec(name);
      return match ? [match] : [];
    });
    const entries = [...group(matches, (match) => match[1])].flatMap(([name, members]) => {
      const grid = recognise(name, members, receptors);
      return grid ? members.map(([member]) => [member, grid] as const) : [];
    });
    recognised.set(receptors, new Map(entries));
  }
  return recognised.get(receptors)!;
}

/** The grid that reaches from one corner as far towards another as whole spacings allow. */
export function spanning(name: string, from_m: Vector, to_m: number[], spacing_m?: number[]): Grid {
  const sides_m = [0, 1].map((axis) => Math.abs(to_m[axis] - from_m[axis]));
  const round_m = tickStep(0, Math.max(...sides_m), FIRST_SPACINGS);
  const steps_m = spacing_m ?? sides_m.map((side_m) => tidy(Math.min(round_m, side_m)));
  const gaps = sides_m.map((side_m, axis) => Math.max(1, Math.floor(tidy(side_m / steps_m[axis]))));
  const [west, south] = gaps.map((count, axis) =>
    to_m[axis] < from_m[axis] ? tidy(from_m[axis] - count * steps_m[axis]) : from_m[axis],
  );
  const counts = gaps.map((count) => count + 1);
  return { name, origin_m: [west, south, from_m[2]], spacing_m: steps_m, counts };
}

/** The patch that puts one grid in the place of another. Throws if the new one cannot be. */
export function replaceGrid(receptors: Receptors, before?: Grid, after?: Grid): Patch {
  const changes = new Map<string, unknown>(
    before && membersOf(before).map(([name]) => [name, null]),
  );
  if (after) {
    const [columns, rows] = after.counts;
    if (!after.spacing_m.every((spacing_m) => spacing_m >= 10 * TOLERANCE_M))
      throw new Error("A grid's receptors must be at least 1 cm apart, both east and north.");
    if (columns * rows > MAX_GRID_RECEPTORS)
      throw new Error(
        `That makes ${columns} × ${rows} receptors, and a grid may have ${MAX_GRID_RECEPTORS}.`,
      );
    for (const [name, position_m] of membersOf(after)) {
      if (!changes.has(name) && Object.hasOwn(receptors, name))
        throw new Error(`“${name}” is taken.`);
      changes.set(name, { position_m });
    }
  }
  return { receptors: Object.fromEntries(changes) };
}
