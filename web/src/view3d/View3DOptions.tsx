/** The 3-D view's controls: the isovalue, the slices and the vertical exaggeration. */
import { speciesUnit } from "../figure/colourMap";
import type { Extent } from "../figure/colourScale";
import { isSpecies } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";
import { withComponent } from "../util/math";
import { Checkbox } from "../widgets/Checkbox";
import { DistanceInput } from "../widgets/DistanceInput";
import { NumberInput } from "../widgets/NumberInput";
import { Slider, type SliderRange } from "../widgets/Slider";

const SLICES = [
  ["z", 2, "Level slice"],
  ["x", 0, "South–north slice"],
  ["y", 1, "West–east slice"],
] as const;
const EXAGGERATIONS = { low: 1, high: 200, step: 0.02, logarithmic: true };

function isovalueRange([min, max]: Extent): SliderRange {
  if (min > max / 10) return { low: min, high: max, step: (max - min) / 100 };
  const high = 10 ** Math.ceil(Math.log10(Math.max(-min, max) || 1));
  return { low: high / 1e5, high, step: 0.05, logarithmic: true };
}

/** `isovalue` and `range`, which is that of the whole field, are in ppb. */
export function View3DOptions({ isovalue, range }: { isovalue: number; range: Extent }) {
  const { run, display, updateDisplay } = useRunContext();
  const { showSlice, slices_m, exaggeration } = display;
  const unit = speciesUnit(run, display.field, display.massUnits);
  const species = isSpecies(display.field);
  const setIsovalue = (isovalue_ppb?: number) => updateDisplay({ isovalue_ppb, isosurface: true });
  const positive = (typed: number | null) =>
    typed && typed > 0 && typed < Infinity ? typed : undefined;
  return (
    <div class="view3d-options" role="group" aria-label="What the 3-D view shows">
      <div>
        <Checkbox
          label="Surface"
          help="Encloses the air that has more than this. For a difference there is one on each side of zero."
          checked={species && display.isosurface}
          disabled={!species}
          onChange={(isosurface) => updateDisplay({ isosurface })}
        />
        <fieldset class="distance" disabled={!species}>
          <Slider
            label="Value of the surface"
            range={isovalueRange(range)}
            value={isovalue}
            onSlide={setIsovalue}
          />
          <NumberInput
            aria-label="Value of the surface"
            value={Number((isovalue * unit.perPpb).toPrecision(4))}
            unit={unit.name}
            onCommit={(typed) => setIsovalue(positive(typed && typed / unit.perPpb))}
          />
        </fieldset>
      </div>
      {SLICES.map(([axis, index, label]) => (
        <div key={axis}>
          <Checkbox
            label={label}
            checked={showSlice[axis]}
            onChange={(shown) => updateDisplay({ showSlice: { ...showSlice, [axis]: shown } })}
          />
          <DistanceInput
            label={`Place of the ${label.toLowerCase()}`}
            low_m={run.bounds.min_m[index]}
            high_m={run.bounds.max_m[index]}
            value_m={slices_m[index]}
            inMetres={axis === "z"}
            onChange={(to_m) =>
              updateDisplay({
                slices_m: withComponent(slices_m, index, to_m),
                showSlice: { ...showSlice, [axis]: true },
              })
            }
          />
        </div>
      ))}
      <div>
        <span>Vertical exaggeration</span>
        <div class="distance">
          <Slider
            label="Vertical exaggeration"
            range={EXAGGERATIONS}
            value={exaggeration}
            onSlide={(slid) => updateDisplay({ exaggeration: slid })}
          />
          <NumberInput
            aria-label="Vertical exaggeration"
            value={exaggeration}
            unit="×"
            onCommit={(typed) => updateDisplay({ exaggeration: positive(typed) ?? exaggeration })}
          />
        </div>
      </div>
    </div>
  );
}
