/** The choice of a species for a chart or a table. */
import { useEffect, useRef, useState } from "preact/hooks";

import { isSpecies, leadingField, mainSpecies } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";

/** It starts as the main species, and then follows the displayed field. */
export function useSpecies(offered: string[]): [string, (species: string) => void] {
  const { run, applied, display, leadingLimit } = useRunContext();
  const [species, setSpecies] = useState<string>();
  const displayed = useRef(display.field);
  useEffect(() => {
    if (display.field !== displayed.current && isSpecies(display.field)) setSpecies(display.field);
    displayed.current = display.field;
  }, [display.field]);
  const hasLimits = Object.keys(applied.limits ?? {}).length > 0;
  const usual = hasLimits ? mainSpecies(run, applied) : leadingField(run, applied);
  return [
    offered.find((one) => one === species) ??
      offered.find((one) => one === leadingLimit?.species) ??
      usual,
    setSpecies,
  ];
}
