/** The map of a new study's domain, on which its sources and receptors are drawn. */
import type { BaseMap } from "../basemap/BaseMap";
import { Tooltip } from "../figure/Tooltip";
import { useEditing } from "../state/editing";
import { describePixel, pointAt } from "../view2d/Axes";
import { MapRefusal } from "../view2d/drawing/DrawTools";
import { MapItems } from "../view2d/drawing/MapItems";
import { dotsPath } from "../view2d/drawing/paths";
import { SketchPad } from "../view2d/drawing/SketchPad";
import type { Drawing } from "../view2d/drawing/useDrawing";
import { ScaleBarAndNorthArrow } from "../view2d/mapOverlays";
import { PlotFrame } from "../view2d/PlotFrame";

interface Props {
  drawing: Drawing;
  baseMap?: BaseMap;
  /** The receptors that come from a file, which are shown but not edited. */
  listed_m: number[][];
}

export function SiteMap({ drawing, baseMap, listed_m }: Props) {
  const { min_m, max_m } = useEditing().bounds;
  return (
    <PlotFrame
      label="Map of the domain"
      titles={["East", "North"]}
      extent={[min_m[0], min_m[1], max_m[0], max_m[1]]}
      layers={(area) => (
        <>
          {baseMap?.draw({
            x: area.across.scale,
            y: area.up.scale,
            width: area.width,
            height: area.height,
          })}
          <svg class="overlay">
            <ScaleBarAndNorthArrow {...area} />
            <path class="listed" d={dotsPath(area, listed_m)} />
            <MapItems area={area} editable />
            {drawing.sketch && <SketchPad {...{ area, drawing }} />}
          </svg>
        </>
      )}
      above={(area, pointer) => (
        <>
          {baseMap?.button}
          <MapRefusal />
          {pointer && (
            <Tooltip
              {...pointer}
              container={area}
              value={`${describePixel(area.across, pointer.x)} · ${describePixel(area.up, pointer.y)}`}
            >
              {baseMap?.describe(pointAt(area, pointer) as [number, number])}
            </Tooltip>
          )}
        </>
      )}
    />
  );
}
