/** What the editor calls the keys of sources and receptors, and the units in which it shows them. */
import type { Path } from "../../api/mergePatch";
import { wordsOf } from "../../scenario/describeChange";
import { Store, useStore } from "../../util/store";
import type { Unit } from "../fields";

/** By a key, or by its group and it. Any other is called by its own words. */
const LABELS: Record<string, string | undefined> = {
  size_m: "Volume",
  fixed_ppb: "Fixed values",
  no2_fraction: "NO2 share of NOx",
  voc_profile: "VOC mixture",
  level: "Mesh level",
  ppb: "Level",
  ug_m3: "Level",
  stack: "Plume rise",
  exit_m_s: "Exit speed",
  exit_k: "Exit temperature",
  excess_k: "Or warmer than the air by",
  release: "One release",
  "release.start_s": "Begins after",
  "release.duration_s": "Lasts",
  profile: "Factors by time",
  hourly: "Hourly file",
  "hourly.id": "Source in it",
  "receptor_list.height_m": "Height, if it gives none",
  format: "How to read it",
  "format.utc_offset_h": "Ahead of UTC",
  "format.stamps": "Time stamps",
  "format.decimal": "Decimal mark",
};

export function labelOf(path: Path): string {
  const key = path.at(-1)!;
  const words = wordsOf(key) || key;
  return LABELS[path.slice(-2).join(".")] ?? LABELS[key] ?? words[0].toUpperCase() + words.slice(1);
}

export const CHOICE_NAMES = {
  vertical: "Upwards",
  capped: "Under a rain cap",
  horizontal: "Sideways",
};

const HOURS_PER_YEAR = 8760;
const KG_PER_LB = 0.45359237;

/** In terms of the scenario's unit. The first of each is shown until another is chosen. */
export const UNITS = {
  Rates: [
    { name: "kg/h" },
    { name: "g/s", size: 3.6 },
    { name: "t/yr", size: 1000 / HOURS_PER_YEAR },
    { name: "lb/h", size: KG_PER_LB },
  ],
  Temperatures: [{ name: "°C", size: 1, zero: 273.15 }, { name: "K" }],
  Times: [{ name: "min", size: 60 }, { name: "s" }, { name: "h", size: 3600 }],
} satisfies Record<string, Unit[]>;

export type Quantity = keyof typeof UNITS;

const QUANTITIES: Record<string, Quantity | undefined> = {
  rates_kg_h: "Rates",
  exit_k: "Temperatures",
  start_s: "Times",
  duration_s: "Times",
};

class ChosenUnits extends Store<Partial<Record<Quantity, string>>> {
  choose(quantity: Quantity, name: string): void {
    this.update({ [quantity]: name });
  }
}

export const chosenUnits = new ChosenUnits({});

/** The unit for a key's values, if there is a choice. */
export function useUnit(key: string): Unit | undefined {
  const chosen = useStore(chosenUnits);
  const quantity = QUANTITIES[key];
  return (
    quantity &&
    (UNITS[quantity].find(({ name }) => name === chosen[quantity]) ?? UNITS[quantity][0])
  );
}
