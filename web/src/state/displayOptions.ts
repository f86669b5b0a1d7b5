/** The display options, their defaults, and the views that they request from the server. */
import { rollups, sort, sum } from "d3-array";

import type { Axis, Run, Scenario, View } from "../api/types";
import { placeOf } from "../scenario/shapes";
import { describeWind } from "../scenario/wind";
import { midpoint, type Vector } from "../util/math";

export interface DisplayOptions {
  mode: "map" | "section" | "3d" | "results";
  field: string;
  /** Show the value less the background. */
  excess: boolean;
  logarithmic: boolean;
  /** Show µg/m³ instead of ppb. */
  massUnits: boolean;
  mesh: boolean;

  layer: "ground" | "height" | "column";
  /** The map's height. */
  z_m: number;
  arrows: boolean;
  /** At the ground or a height, show each cell's mean instead of a smooth picture. */
  cells: boolean;

  /** The name of the limit in the table, if one has been chosen. */
  limit?: string;
  /** The name of the ground map that the results show, if one has been chosen. */
  groundMap?: string;
  /** A ground map of another run that they show instead, such as one source's part. */
  borrowedMap?: { runId: string; name: string; title: string };

  /** A section runs along the wind through the focus, or across it this far downwind. */
  crosswind: boolean;
  downwind_m: number;
  /** The bearing that a section takes for downwind. If this is undefined, it follows the wind. */
  towardsDeg?: number;

  /** In 3-D: where each slice is, whether it shows, and the isosurface. */
  slices_m: Vector;
  showSlice: Record<Axis, boolean>;
  isosurface: boolean;
  /** If this is undefined, the isovalue follows the field's peak. */
  isovalue_ppb?: number;
  exaggeration: number;
}

/** In 3-D a flat domain is first stretched to about this height, as a fraction of its length. */
const INITIAL_HEIGHT_FRACTION = 0.2;

export function isSpecies(field: string): boolean {
  return field !== "level" && field !== "rank";
}

export function releasedSpecies(run: Run, { sources, puffs }: Scenario): string[] {
  return [
    ...Object.values(sources).flatMap((source) =>
      Object.keys({ ...source.rates_kg_h, ...source.fixed_ppb }),
    ),
    ...Object.values(puffs).map((puff) => puff.species),
    "NO2", // the likeliest species of an hourly emissions file
  ]
    .map((name) => (name === "NOx" ? "NO2" : name))
    .filter((name) => run.species.includes(name));
}

/**
 * A field's default options: the excess over any background, and a log scale for a species that is
 * released or has no background. On a linear scale, the peak at the stack would hide the plume.
 * An impact has no background, and is shown as an excess since it has either sign.
 */
export function fieldDefaults(field: string, run: Run, scenario: Scenario) {
  const hasBackground = Boolean(run.background_ppb[field]);
  const excess = hasBackground || run.impacts.includes(field);
  const logarithmic = !hasBackground || releasedSpecies(run, scenario).includes(field);
  return { field, excess, logarithmic, isovalue_ppb: undefined };
}

/** The released species that shows the plume most clearly. */
export function leadingField(run: Run, scenario: Scenario): string {
  const released = releasedSpecies(run, scenario);
  return (
    released.find((name) => !run.background_ppb[name]) ?? released[0] ?? run.species[0] ?? "level"
  );
}

/** The species of the leading limit or of the first, or else the one of which most is emitted. */
export function mainSpecies(run: Run, scenario: Scenario, leading?: { species: string }): string {
  const limited = [leading, ...Object.values(scenario.limits ?? {})].map((one) => one?.species);
  const rates = Object.values(scenario.sources).flatMap(({ rates_kg_h }) =>
    Object.entries(rates_kg_h ?? {}),
  );
  const totals = rollups(
    rates,
    (same) => sum(same, ([, kg_h]) => kg_h),
    ([name]) => name,
  );
  const emitted = sort(totals, ([, kg_h]) => -kg_h).map(([name]) => name);
  const names = [...limited, ...emitted].map((name) => (name === "NOx" ? "NO2" : name));
  return names.find((name) => name && run.species.includes(name)) ?? leadingField(run, scenario);
}

/** The position of the named source, else of the first source or puff, else the domain's middle. */
export function focusPoint(run: Run, { sources, puffs }: Scenario, name?: string): Vector {
  const { min_m, max_m } = run.bounds;
  const source =
    name !== undefined && Object.hasOwn(sources, name) ? name : Object.keys(sources).at(0);
  if (source !== undefined) return placeOf(sources[source]);
  return Object.values(puffs).at(0)?.centre_m ?? midpoint(min_m, max_m);
}

export function initialDisplay(run: Run, scenario: Scenario): DisplayOptions {
  const { min_m, max_m } = run.bounds;
  const [length, width, depth] = max_m.map((high, axis) => high - min_m[axis]);
  const [x, y, z] = focusPoint(run, scenario);
  const downwind_m = Number((length / 10).toPrecision(1));
  const stretch = (INITIAL_HEIGHT_FRACTION * Math.max(length, width)) / depth;
  // A fixed mesh under puffs holds next to nothing, and its lines would only clutter the picture.
  const mesh = scenario.plume_in_grid === "off" || scenario.adaptation.max_level !== 0;
  return {
    ...fieldDefaults(leadingField(run, scenario), run, scenario),
    ...{ mode: "map", massUnits: false, mesh },
    ...{ layer: "column", z_m: z, arrows: true, cells: false, crosswind: false, downwind_m },
    slices_m: [Math.min(x + downwind_m, max_m[0]), y, min_m[2]],
    showSlice: { x: true, y: false, z: true },
    isosurface: true,
    exaggeration: Math.max(1, Number(stretch.toPrecision(1))),
  };
}

export function fieldView({ field, excess }: Pick<DisplayOptions, "field" | "excess">) {
  return { field, excess: excess && isSpecies(field) };
}

/** Levels and ranks have no column total, so they are cut at the map's height instead. */
export function mapView(display: DisplayOptions): View {
  const { layer, z_m } = display;
  if (layer === "ground" || (layer === "column" && isSpecies(display.field)))
    return { kind: layer, ...fieldView(display) };
  return { kind: "plane", axis: "z", at_m: z_m, ...fieldView(display) };
}

/** The same map on a grid, on which a species is smooth unless its cells are asked for. */
export function gridView(display: DisplayOptions, pixels: number): View {
  const view = mapView(display);
  const smooth = view.kind === "column" || (isSpecies(display.field) && !display.cells);
  return { ...view, pixels, smooth };
}

/** The section's line: the point that its distances count from, and one further along it. */
export function sectionLine(display: DisplayOptions, [x, y]: Vector, wind: Vector) {
  const { speed, fromDeg } = describeWind(wind);
  const towards = ((display.towardsDeg ?? (speed > 0 ? fromDeg + 180 : 90)) * Math.PI) / 180;
  const [east, north] = [Math.sin(towards), Math.cos(towards)];
  const line = (fromX: number, fromY: number, alongX: number, alongY: number) => ({
    from_m: [fromX, fromY],
    to_m: [fromX + 1000 * alongX, fromY + 1000 * alongY],
  });
  if (!display.crosswind) return line(x, y, east, north);
  return line(x + display.downwind_m * east, y + display.downwind_m * north, north, -east);
}
