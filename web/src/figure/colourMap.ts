/** Chooses a picture's colour map: its scale, title, unit and labels. */
import { useMemo, useRef } from "preact/hooks";

import type { Run, Scenario } from "../api/types";
import type { Picture } from "../api/viewMessage";
import { isSpecies } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";
import { formatNumber, formatSigned } from "../util/format";
import { useDarkTheme } from "../util/theme";
import {
  categoricalScale,
  colourAt,
  colourOf,
  resultExtent,
  speciesScale,
  stableExtent,
  type ColourScale,
  type Extent,
} from "./colourScale";

export interface ColourMap {
  /** What is shown, without its unit. */
  title: string;
  unit?: string;
  scale: ColourScale;
  label: (tick: number) => string;
  /** These functions take a picture's values, before any change of unit. */
  colourOf: (value: number) => number;
  describe: (value: number) => string;
  /** The value's colour, strengthened if need be to show against clean air. */
  boldColourOf: (value: number) => number;
  /** Whether the value's colour is nearly that of clean air. */
  isFaint: (value: number) => boolean;
}

export interface Unit {
  name: string;
  perPpb: number;
}

/** Distances from clean air, as fractions of the legend. */
const FAINT_FRACTION = 0.02;
const BOLD_FRACTION = 0.3;

export function speciesUnit(run: Run, species: string, massUnits: boolean): Unit {
  const perPpb = run.ug_m3_per_ppb[species];
  return massUnits && perPpb ? { name: "µg/m³", perPpb } : { name: "ppb", perPpb: 1 };
}

/** A column total is a mass on an area, if the species has a mass. */
function columnUnit(run: Run, species: string): Unit {
  const ugPerPpb = run.ug_m3_per_ppb[species];
  return ugPerPpb ? { name: "mg/m²", perPpb: ugPerPpb / 1000 } : { name: "ppb m", perPpb: 1 };
}

function categoricalColourMap(field: string, count: number, dark: boolean): ColourMap {
  const scale = categoricalScale(field, count, dark);
  return {
    title: field === "rank" ? "Owning rank" : "Refinement level",
    scale,
    label: String,
    colourOf: (band) => colourOf(scale, band),
    describe: (band) => `${field} ${band}`,
    boldColourOf: (band) => colourOf(scale, band),
    isFaint: () => false,
  };
}

function speciesColourMap(
  title: string,
  unit: Unit,
  scale: ColourScale,
  diverging: boolean,
  background_ppb: number,
): ColourMap {
  const format = diverging ? formatSigned : formatNumber;
  const clean = diverging ? 0.5 : 0;
  const offset = (value: number) => scale.position(value * unit.perPpb) - clean;
  const fromBackground = (value: number) =>
    ((value - background_ppb) * unit.perPpb) / (scale.extent[1] - scale.extent[0]);
  const fromClean = background_ppb > 0 && !diverging ? fromBackground : offset;
  return {
    title,
    unit: unit.name,
    scale,
    label: (tick) => (diverging ? formatSigned(tick) : formatNumber(tick, 6)),
    colourOf: (value) => colourOf(scale, value * unit.perPpb),
    describe: (value) => `${format(value * unit.perPpb)} ${unit.name}`,
    boldColourOf: (value) =>
      colourAt(scale, clean + Math.sign(value) * Math.max(Math.abs(offset(value)), BOLD_FRACTION)),
    isFaint: (value) => Math.abs(fromClean(value)) < FAINT_FRACTION,
  };
}

/** The colour map of a ground map, whose values are in its own unit. */
export function useResultColourMap(title: string, unit: string, [low, high]: Extent): ColourMap {
  const { logarithmic } = useRunContext().display;
  const dark = useDarkTheme();
  return useMemo(() => {
    const kind = { logarithmic, diverging: low < 0 };
    const scale = speciesScale(resultExtent([low, high], kind), kind, dark);
    return speciesColourMap(title, { name: unit, perPpb: 1 }, scale, kind.diverging, 0);
  }, [title, unit, low, high, logarithmic, dark]);
}

interface Overrides {
  /** The run whose values have been subtracted from the picture's. */
  comparedId?: string;
  range?: Extent;
  logarithmic?: boolean;
  /** The limits are chosen afresh when this changes. */
  place?: unknown;
}

function finestLevel({ adaptation, output, sources }: Scenario): number {
  const sourceLevels = Object.values(sources).map(({ level = 0 }) => level);
  return Math.max(adaptation.max_level, output.puff_level, ...sourceLevels);
}

export function useColourMap(picture: Picture, overrides: Overrides = {}): ColourMap {
  const { run, ranks, applied, display } = useRunContext();
  const { comparedId, range = picture.range, logarithmic = display.logarithmic } = overrides;
  const dark = useDarkTheme();
  const { field, view, bounds, background_ppb = 0 } = picture;
  const column = view.kind === "column";
  const { name, perPpb } = column
    ? columnUnit(run, field)
    : speciesUnit(run, field, display.massUnits);
  const kind = { logarithmic, diverging: Boolean(view.excess || comparedId) };
  const subtracted = view.excess && !run.impacts.includes(field) ? " minus background" : "";
  const title = field + (comparedId ? ` minus that of ${comparedId}` : subtracted);

  const quantity = JSON.stringify([title, view.kind, name, kind, overrides.place]);
  const previous = useRef<{ quantity: string; extent: Extent }>();
  const extent = stableExtent(
    [range[0] * perPpb, range[1] * perPpb],
    kind,
    background_ppb * perPpb * (column ? bounds.max_m[2] - bounds.min_m[2] : 1),
    previous.current?.quantity === quantity ? previous.current.extent : undefined,
  );
  previous.current = { quantity, extent };

  const bands = Math.max(field === "rank" ? ranks : finestLevel(applied) + 1, range[1] + 1);
  const key = `${quantity} ${dark} ${isSpecies(field) ? String(extent) : bands} ${background_ppb}`;
  return useMemo(
    () =>
      isSpecies(field)
        ? speciesColourMap(
            title,
            { name, perPpb },
            speciesScale(extent, kind, dark),
            kind.diverging,
            background_ppb,
          )
        : categoricalColourMap(field, bands, dark),
    [key], // eslint-disable-line react-hooks/exhaustive-deps -- a new object causes a repaint
  );
}
