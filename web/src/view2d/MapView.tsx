/** The map of the ground, one height or the column total, or of its difference between two runs. */
import { useState } from "preact/hooks";

import { valueAt } from "../api/mergePatch";
import type { MapWindow, View } from "../api/types";
import type { Picture } from "../api/viewMessage";
import { Caption } from "../figure/Caption";
import { useColourMap, type ColourMap } from "../figure/colourMap";
import { PicturePlaceholder } from "../figure/PicturePlaceholder";
import { formatMoment } from "../scenario/clock";
import { gridView, isSpecies, mapView } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";
import { useDifference, usePicture } from "../state/usePicture";
import { formatLength } from "../util/format";
import { DrawButtons, DrawPrompt, MapRefusal } from "./drawing/DrawTools";
import { MapItems } from "./drawing/MapItems";
import { SketchPad } from "./drawing/SketchPad";
import { useDrawing } from "./drawing/useDrawing";
import { ScaleBarAndNorthArrow, WindArrows } from "./mapOverlays";
import { useRangeBelowPeak } from "./peak";
import { Plot } from "./Plot";

const GRID_PIXELS = 512;
const ARROWS_ALONG = 12;
const SHAPE_KEYS = ["line_m", "polygon_m", "position_m", "size_m"];
const MAP_UNITS: Record<string, string | undefined> = { "µg/m³": "ug_m3", "mg/m²": "mg_m2" };

function describeLayer({ view, at_m = 0 }: Picture): string {
  if (view.kind === "column") return "Column total";
  return view.kind === "ground" ? "At the ground" : `At ${formatLength(at_m)}`;
}

export function MapView() {
  const { display, comparedRun } = useRunContext();
  const [window_m, setWindow] = useState<MapWindow>();
  const compared = comparedRun !== undefined && isSpecies(display.field);
  const grid: View = { ...gridView(display, GRID_PIXELS), window_m };
  const gridded = compared || grid.smooth;

  const own = usePicture(
    "map",
    compared ? undefined : gridded ? grid : { ...mapView(display), edges: display.mesh },
  );
  const difference = useDifference(compared ? { ...grid, excess: false } : undefined);
  const { data: picture, error } = compared ? difference : own;

  // A grid has no edges, so they come from a slice of their own.
  const edges = usePicture(
    "edges",
    display.mesh && gridded && !compared ? mapView({ ...display, field: "level" }) : undefined,
  );
  const at_m = display.layer === "ground" ? undefined : display.z_m;
  const wind = usePicture(
    "wind",
    display.arrows ? { kind: "wind", at_m, pixels: ARROWS_ALONG, window_m } : undefined,
    compared ? picture?.time_s : undefined,
  );

  if (!picture || error) return <PicturePlaceholder error={error} />;
  return (
    <MapFigure
      picture={picture}
      outlines={picture.shape === "slice" && display.mesh ? picture : edges.data}
      wind={wind.data}
      comparedId={compared ? comparedRun.id : undefined}
      window_m={window_m}
      onWindow={setWindow}
    />
  );
}

/** Records the query with which the server draws the same layer, window, moment and legend. */
function useShownMap({ view }: Picture, { unit = "", scale }: ColourMap, window_m?: MapWindow) {
  const { display, past_s, shownMap } = useRunContext();
  const { kind, axis, at_m, field, excess, smooth } = view;
  const [min, max] = scale.extent;
  const legend = isSpecies(field!) && {
    ...{ min, max, units: MAP_UNITS[unit] },
    scale: display.logarithmic && min > 0 ? "log" : "linear",
  };
  shownMap.current = {
    kind,
    axis,
    at_m,
    field,
    excess,
    smooth,
    window_m,
    time_s: past_s,
    ...legend,
  };
}

interface FigureProps {
  picture: Picture;
  outlines?: Picture;
  wind?: Picture;
  comparedId?: string;
  window_m?: MapWindow;
  onWindow: (window?: MapWindow) => void;
}

function MapFigure({ picture, outlines, wind, comparedId, window_m, onWindow }: FigureProps) {
  const { run, scenario, comparedRun, steerable, past_s, journal } = useRunContext();
  const editable = steerable && past_s === undefined;
  const { min_m, max_m } = picture.bounds;
  const extent: MapWindow = [min_m[0], min_m[1], max_m[0], max_m[1]];
  const range = useRangeBelowPeak(picture, window_m ?? extent);
  const colourMap = useColourMap(picture, { comparedId, range });
  const drawing = useDrawing(editable);
  useShownMap(picture, colourMap, window_m);

  const meshAt =
    outlines && picture.view.kind === "column"
      ? `, mesh ${describeLayer(outlines).toLowerCase()}`
      : "";
  const lagging = comparedId && picture.time_s < (past_s ?? run.time_s);
  const latest = lagging ? ", the latest that both have stored" : "";
  const later_s = (comparedId && comparedRun?.later_s) || 0;
  const theirs = later_s
    ? `, ${comparedId} at ${formatMoment(scenario, picture.time_s + later_s)}`
    : "";
  // A frame has no outlines of its own, so those drawn or moved since are left out.
  const later = journal.filter(({ time_s }) => time_s >= (past_s ?? Infinity));
  const isReshaped = (name: string) =>
    later.some(({ set }) => SHAPE_KEYS.some((key) => valueAt(set, ["sources", name, key])));
  const scene = past_s === undefined ? undefined : picture.scene;
  return (
    <figure class="drawable">
      <Caption
        {...{ picture, colourMap }}
        where={describeLayer(picture) + meshAt + theirs + latest}
      />
      <Plot
        {...{ picture, outlines, colourMap, extent, onWindow }}
        cellMeans={isSpecies(picture.field) && !picture.view.smooth}
        isMap
        titles={["East", "North"]}
        originOf={({ origin_m }) => origin_m}
        overlay={(area) => (
          <>
            {wind && <WindArrows wind={wind} area={area} />}
            <ScaleBarAndNorthArrow {...area} />
            <MapItems {...{ area, editable, scene, isReshaped }} />
            {drawing.sketch && <SketchPad {...{ area, drawing }} />}
          </>
        )}
      >
        {editable && <DrawButtons drawing={drawing} compact />}
        <MapRefusal />
      </Plot>
      <DrawPrompt drawing={drawing} />
    </figure>
  );
}
