/** The toolbar above the picture, which sets the display options. */
import { sort } from "d3-array";

import { FinerMapButton } from "../run/FinerMapButton";
import { fieldDefaults, isSpecies, releasedSpecies } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";
import { wrapDegrees } from "../util/math";
import { Checkbox } from "../widgets/Checkbox";
import { DistanceInput } from "../widgets/DistanceInput";
import { NumberInput } from "../widgets/NumberInput";
import { SegmentedControl } from "../widgets/SegmentedControl";
import { Select } from "../widgets/Select";

const VIEWS = { map: "Map", section: "Section", "3d": "3-D", results: "Results" };
const MESH_FIELDS = new Map(Object.entries({ level: "Level", rank: "Rank" }));
/** Times and counts do not span decades, as concentrations do. */
const LINEAR_UNITS = ["s", "1"];

export function Toolbar() {
  const { run, comparedRun, display, updateDisplay } = useRunContext();
  const results = display.mode === "results";
  const species = isSpecies(display.field);
  const compared = comparedRun !== undefined && species && display.mode === "map";
  return (
    <div class="toolbar">
      <div class="row">
        <SegmentedControl
          label="View"
          options={VIEWS}
          value={display.mode}
          onChange={(mode) => updateDisplay({ mode })}
        />
        {results ? <GroundMapChooser /> : <FieldChooser compared={compared} />}
        <Checkbox
          label="Log"
          help="Colours on a logarithmic scale"
          checked={(species || results) && display.logarithmic}
          disabled={!species && !results}
          onChange={(logarithmic) => updateDisplay({ logarithmic })}
        />
      </div>
      <div class="row">
        {display.mode === "map" && <MapOptions />}
        {display.mode === "section" && <SectionOptions />}
        {results && <FinerMapButton />}
        {results && <span class="hint">Chart in</span>}
        <Select
          aria-label="Unit"
          title="For concentrations, in the picture and the receptor chart"
          options={["ppb", "µg/m³"]}
          value={display.massUnits ? "µg/m³" : "ppb"}
          disabled={Object.keys(run.ug_m3_per_ppb).length === 0}
          onChoose={(unit) => updateDisplay({ massUnits: unit !== "ppb" })}
        />
        {display.mode === "map" && (
          <Checkbox
            label="Wind"
            checked={display.arrows}
            onChange={(arrows) => updateDisplay({ arrows })}
          />
        )}
        {!results && (
          <Checkbox
            label="Mesh"
            help="Outline the cells"
            checked={display.mesh && !compared}
            disabled={compared}
            onChange={(mesh) => updateDisplay({ mesh })}
          />
        )}
      </div>
    </div>
  );
}

/** The limits' maps come first, and then those of each species, the released before the rest. */
function GroundMapChooser() {
  const { run, applied, groundMaps, updateDisplay } = useRunContext();
  const { maps, name = "" } = groundMaps;
  const released = releasedSpecies(run, applied);
  const longestFirst = sort(run.species, (species) => -species.length);
  const speciesOf = (map: string) => longestFirst.find((one) => map.startsWith(`${one}_`));
  const rankOf = (map: string) =>
    maps[map].limit !== undefined ? 0 : released.includes(speciesOf(map)!) ? 1 : 2;
  return (
    <Select
      aria-label="Result"
      class="wide"
      options={sort(Object.keys(maps), rankOf)}
      groupOf={(one) => (maps[one].limit === undefined ? speciesOf(one) : "Limits")}
      textOf={(one) =>
        maps[one].title + (maps[one].level === undefined ? "" : `, against “${maps[one].limit}”`)
      }
      value={name}
      onChoose={(groundMap) => {
        updateDisplay({ groundMap, borrowedMap: undefined });
        if (LINEAR_UNITS.includes(maps[groundMap].units)) updateDisplay({ logarithmic: false });
      }}
    />
  );
}

function FieldChooser({ compared }: { compared: boolean }) {
  const { run, scenario, display, updateDisplay } = useRunContext();
  const mayHaveBackground =
    isSpecies(display.field) && !compared && !run.impacts.includes(display.field);
  return (
    <>
      <Select
        aria-label="Field"
        options={[...run.species, ...MESH_FIELDS.keys()]}
        textOf={(field) => MESH_FIELDS.get(field) ?? field}
        groupOf={(field) =>
          !isSpecies(field) ? "Mesh" : run.impacts.includes(field) ? "Impacts" : "Species"
        }
        value={display.field}
        onChoose={(field) => updateDisplay(fieldDefaults(field, run, scenario))}
      />
      <Checkbox
        label="Minus background"
        help="Show the difference from air that the plume has not reached"
        checked={mayHaveBackground && display.excess}
        disabled={!mayHaveBackground}
        onChange={(excess) => updateDisplay({ excess, isovalue_ppb: undefined })}
      />
    </>
  );
}

function MapOptions() {
  const { run, display, updateDisplay } = useRunContext();
  const layer = display.layer === "column" && !isSpecies(display.field) ? "height" : display.layer;
  return (
    <>
      <SegmentedControl
        label="Layer"
        options={{ ground: "Ground", height: "Height", column: "Column" }}
        value={layer}
        onChange={(selected) => updateDisplay({ layer: selected })}
      />
      {layer === "height" && (
        <DistanceInput
          label="Height of the map"
          low_m={run.bounds.min_m[2]}
          high_m={run.bounds.max_m[2]}
          value_m={display.z_m}
          inMetres
          onChange={(z_m) => updateDisplay({ z_m })}
        />
      )}
      {layer !== "column" && isSpecies(display.field) && (
        <Checkbox
          label="Smooth"
          help="Interpolate between the cells. Unticked, each shows its own mean."
          checked={!display.cells}
          onChange={(smooth) => updateDisplay({ cells: !smooth })}
        />
      )}
    </>
  );
}

function SectionOptions() {
  const { run, display, updateDisplay } = useRunContext();
  const [length, width] = run.bounds.max_m.map((high, axis) => high - run.bounds.min_m[axis]);
  return (
    <>
      <SegmentedControl
        label="Direction"
        options={{ along: "Along the wind", across: "Across" }}
        value={display.crosswind ? "across" : "along"}
        onChange={(direction) => updateDisplay({ crosswind: direction === "across" })}
      />
      <label
        class="checkbox"
        title="The bearing to take for downwind. Left empty, it is the wind's."
      >
        Towards
        <NumberInput
          aria-label="Bearing of the section"
          value={display.towardsDeg}
          placeholder="auto"
          unit="°"
          onCommit={(typed) =>
            updateDisplay({ towardsDeg: Number.isFinite(typed) ? wrapDegrees(typed!) : undefined })
          }
        />
      </label>
      {display.crosswind && (
        <DistanceInput
          label="Distance downwind"
          low_m={0}
          high_m={Math.max(length, width)}
          value_m={display.downwind_m}
          onChange={(downwind_m) => updateDisplay({ downwind_m })}
        />
      )}
    </>
  );
}
