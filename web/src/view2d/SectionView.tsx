/** The vertical section: along the wind through a stack, or across the wind downwind of it. */
import { extent } from "d3-array";
import { scaleLinear } from "d3-scale";
import { useState } from "preact/hooks";

import { useQuery } from "../api/hooks";
import { getPicture } from "../api/rest";
import type { MapWindow } from "../api/types";
import type { Picture } from "../api/viewMessage";
import { Caption } from "../figure/Caption";
import { useColourMap } from "../figure/colourMap";
import { Marker, markersOf, placeMarkers } from "../figure/Marker";
import { PicturePlaceholder } from "../figure/PicturePlaceholder";
import { formatMoment } from "../scenario/clock";
import { featureId } from "../scenario/features";
import { fieldView, focusPoint, isSpecies, sectionLine } from "../state/displayOptions";
import { useHistorySample, useRunContext } from "../state/runContext";
import { usePicture } from "../state/usePicture";
import { compassPoint, formatLength, formatNumber } from "../util/format";
import { wrapDegrees, type Vector } from "../util/math";
import type { PlotArea } from "./Axes";
import { useRangeBelowPeak } from "./peak";
import { Plot } from "./Plot";

/** A section shows markers within this distance, as a fraction of its length. */
const NEAR_FRACTION = 0.03;

/** The wind at the displayed time. For a stored frame it is that in the domain's middle. */
function useWind(): Vector {
  const { run, past_s } = useRunContext();
  const { data } = useQuery(past_s === undefined ? undefined : run.id, past_s, () =>
    getPicture(run.id, { kind: "wind", pixels: 1 }, past_s),
  );
  return data ? ([...data.values] as Vector) : run.wind_m_s;
}

export function useSectionLine() {
  const { run, applied, display, selected } = useRunContext();
  const focus = focusPoint(run, applied, selected.sources?.name);
  return sectionLine(display, focus, useWind());
}

export function SectionView() {
  const { display } = useRunContext();
  const view = { ...useSectionLine(), ...fieldView(display), edges: display.mesh };
  const { data, error } = usePicture("section", { kind: "section", ...view });
  if (data?.counts.triangles === 0)
    return <PicturePlaceholder error="The section lies outside the domain." />;
  return data && !error ? <SectionFigure picture={data} /> : <PicturePlaceholder error={error} />;
}

/** A point's distance along the section from `from_m`, and its distance off the section. */
function sectionCoordinates({ view, across }: Picture, [x, y]: number[]): number[] {
  const [east, north] = [x - view.from_m![0], y - view.from_m![1]];
  return [east * across[0] + north * across[1], north * across[0] - east * across[1]];
}

function SectionFigure({ picture }: { picture: Picture }) {
  const { scenario, display, summary, past_s } = useRunContext();
  const sample = useHistorySample();
  const mixingHeight_m = (past_s === undefined ? summary : sample)?.boundary_layer?.mixing_height_m;
  const sampled_s = past_s !== undefined && sample?.time_s !== past_s ? sample?.time_s : undefined;
  const originOf = (slice: Picture) => [
    sectionCoordinates(slice, slice.origin_m)[0],
    slice.origin_m[2],
  ];
  const [origin, ground] = originOf(picture);
  // An oblique section crosses the domain over less than `size_m`.
  const [first = 0, last = 0] = extent(picture.mesh.points, (a, index) => (index % 2 ? null : a));
  const [start, length, depth] = [origin + first, last - first, picture.size_m[1]];
  const [zoomed, onWindow] = useState<MapWindow>();
  const range = useRangeBelowPeak(picture, zoomed ?? [0, 0, length, depth]);
  const colourMap = useColourMap(picture, { range });
  const profile_m = picture.ground_m;
  const stations_m = profile_m
    ? profile_m.map((_, index) => origin + (picture.size_m[0] * index) / (profile_m.length - 1))
    : [origin, origin + picture.size_m[0]];
  const elevationAt = scaleLinear(stations_m, profile_m ?? [0, 0]).clamp(true);
  const towardsDeg = wrapDegrees(
    (Math.atan2(picture.across[0], picture.across[1]) * 180) / Math.PI,
  );
  const ends = `${compassPoint(towardsDeg + 180)} to ${compassPoint(towardsDeg)}`;

  function overlay(area: PlotArea) {
    const { across, up, width, height } = area;
    const stretch = (length / width) * (height / depth);
    const above = (along_m: number, z_m: number) => up.scale(elevationAt(along_m) + z_m);
    const line = (z_m: number) =>
      `M${stations_m.map((along_m) => [across.scale(along_m), above(along_m, z_m)]).join("L")}`;
    const mixingZ_m = mixingHeight_m && picture.bounds.min_m[2] + mixingHeight_m;
    function project(position_m: Vector) {
      const [along, off] = sectionCoordinates(picture, position_m);
      const near = Math.abs(off) <= NEAR_FRACTION * length;
      return near ? [across.scale(along), above(along, position_m[2])] : undefined;
    }
    return (
      <>
        {profile_m && <path class="terrain" d={`${line(0)}V${height}H${across.scale(origin)}Z`} />}
        {mixingZ_m && (
          <g class="annotation mixing-height">
            <path d={line(mixingZ_m)} />
            <text
              x={width - 50}
              y={above(across.scale.invert(width - 90), mixingZ_m) - 6}
              text-anchor="end"
            >
              mixing height
              {sampled_s !== undefined && ` at ${formatMoment(scenario, sampled_s)}`}
            </text>
          </g>
        )}
        <g class="annotation">
          <text x="10" y="18">
            Heights × {formatNumber(stretch, 2)}
          </text>
        </g>
        {placeMarkers(markersOf(scenario, picture.scene), project, area).map((marker) => (
          <Marker key={featureId(marker)} marker={marker} />
        ))}
      </>
    );
  }
  return (
    <figure>
      <Caption
        {...{ picture, colourMap }}
        where={`${display.crosswind ? `${formatLength(display.downwind_m)} downwind` : display.towardsDeg === undefined ? "Along the wind" : `Towards ${formatNumber(display.towardsDeg)}°`}, ${ends}`}
      />
      <Plot
        {...{ picture, colourMap, originOf, overlay, onWindow }}
        outlines={display.mesh ? picture : undefined}
        cellMeans={isSpecies(picture.field)}
        titles={[
          display.crosswind ? "Across the wind" : "Downwind",
          profile_m ? "Above sea level" : "Height",
        ]}
        extent={[start, ground, start + length, ground + depth]}
        stretched
      />
    </figure>
  );
}
