/** A ground map of the run so far, such as a mean or a limit's statistic, with the limit's contour. */
import { extent } from "d3-array";
import { useMemo, useState } from "preact/hooks";

import type { QueryResult } from "../api/hooks";
import { getGroundMap, type GroundMap } from "../api/results";
import type { ListedRun, MapWindow } from "../api/types";
import { gridPicture } from "../api/viewMessage";
import { Caption } from "../figure/Caption";
import { useResultColourMap } from "../figure/colourMap";
import type { Extent } from "../figure/colourScale";
import { PicturePlaceholder } from "../figure/PicturePlaceholder";
import { formatMoment } from "../scenario/clock";
import { formatPixel } from "../scenario/maps";
import { useRunContext } from "../state/runContext";
import { useResult } from "../state/runData";
import { formatLength, formatNumber, formatUnit } from "../util/format";
import { MapItems } from "./drawing/MapItems";
import { ScaleBarAndNorthArrow } from "./mapOverlays";
import { Plot } from "./Plot";
import { HighestMark, highestOf, LimitContour, PixelCentres, type Highest } from "./resultOverlays";

/** The chosen ground map, of that run. */
export function useGroundMap(run?: ListedRun): QueryResult<GroundMap> {
  const { session, applied, groundMaps } = useRunContext();
  const { name } = groundMaps;
  const { data, error } = useResult(session, run, name, (id) => getGroundMap(id, name!));
  if (applied.maps.cells === 0) return { error: "This run keeps no ground maps." };
  return { data, error: error ?? groundMaps.error };
}

/** Beside another run's map, its legend covers the `range` of both. */
export function GroundMapView({ data, error, range }: QueryResult<GroundMap> & { range?: Extent }) {
  return data && !error ? (
    <ResultFigure map={data} range={range} />
  ) : (
    <PicturePlaceholder error={error} />
  );
}

export function ResultsView() {
  const { run, runs, groundMaps } = useRunContext();
  const owner = [run, ...runs].find(({ id }) => id === groundMaps.runId);
  return <GroundMapView {...useGroundMap(owner)} />;
}

/** How the map stands against its limit, and what its highest value is. */
function describeExtremes({ level }: GroundMap, unit: string, ofPixels: number, highest?: Highest) {
  const amount = (value: number) => `${formatNumber(value, 4)}\u00a0${unit}`.trim();
  const between = highest?.isBetweenPixels ? ", between pixels" : "";
  const mark = highest ? ` · ×\u00a0highest ${amount(highest.value)}${between}` : "";
  if (level === undefined) return mark;
  const over = ofPixels > level ? "outlined where" : between ? "no pixel" : "nowhere";
  return `, ${over} over ${formatNumber(level, 4)} ${unit}${mark}`;
}

function ResultFigure({ map, range }: { map: GroundMap; range?: Extent }) {
  const { run, runs, scenario, display, shownMap, groundMaps } = useRunContext();
  const { title, level, origin_m, size_m } = map;
  const picture = useMemo(() => {
    const values = Float32Array.from(map.values, (value) => value ?? NaN);
    const [low = 0, high = 0] = extent(values);
    const { time_s, size_m, origin_m, columns, rows, height_m } = map;
    return gridPicture({
      time_s,
      size_m,
      values,
      origin_m: [...origin_m, height_m],
      pixels: [columns, rows],
      range: [low, high],
    });
  }, [map]);
  const unit = formatUnit(map.units) ?? "";
  const colourMap = useResultColourMap(
    range ? `${groundMaps.runId}: ${title}` : title[0].toUpperCase() + title.slice(1),
    unit,
    range ?? picture.range,
  );

  const [window_m, setWindow] = useState<MapWindow>();
  const [min, max] = colourMap.scale.extent;
  const scale = display.logarithmic && min > 0 ? "log" : "linear";
  shownMap.current = { map: groundMaps.name, window_m, scale, min, max };

  const assessed = picture.values.some(Number.isFinite);
  // The latest arrival is of no interest, and an even map has no highest place.
  const hasPeak = map.units !== "s" && picture.range[1] > picture.range[0];
  const highest = useMemo(
    () => (hasPeak || map.highest ? highestOf(map) : undefined),
    [map, hasPeak],
  );
  const extremes = describeExtremes(map, unit, picture.range[1], highest);
  const pixels = `pixels of ${formatPixel(size_m[0] / map.columns)}`;
  const isFinished = [run, ...runs].find(({ id }) => id === groundMaps.runId)?.state === "finished";
  const since = map.since_s
    ? ` since ${formatMoment(scenario, map.since_s)}`
    : isFinished
      ? ""
      : " so far";
  const where = assessed
    ? `${groundMaps.runId}${since}, at ${formatLength(map.height_m)}, ${pixels}${extremes}`
    : "No period has counted yet";
  return (
    <figure class="result">
      <Caption {...{ picture, colourMap, where }} />
      <Plot
        {...{ picture, colourMap }}
        isMap
        interpolated
        titles={["East", "North"]}
        extent={[...origin_m, origin_m[0] + size_m[0], origin_m[1] + size_m[1]]}
        originOf={() => origin_m}
        onWindow={setWindow}
        overlay={(area) => (
          <>
            <PixelCentres {...{ map, area }} />
            {level !== undefined && (
              <LimitContour {...{ map, level, area }} scale={colourMap.scale} />
            )}
            <ScaleBarAndNorthArrow {...area} />
            <MapItems area={area} editable={false} />
            {highest && <HighestMark {...highest} area={area} />}
          </>
        )}
      />
    </figure>
  );
}
