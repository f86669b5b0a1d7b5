/** Small live maps of other fields, beside the main picture. A click enlarges one. */
import { useMemo } from "preact/hooks";

import type { Picture } from "../api/viewMessage";
import { ColourBar } from "../figure/Caption";
import { useColourMap } from "../figure/colourMap";
import { fieldDefaults, gridView, leadingField } from "../state/displayOptions";
import { useRunContext } from "../state/runContext";
import { usePicture } from "../state/usePicture";
import { ValueLayer } from "./Layers";
import { rasteriseGrid } from "./raster";
import { useSectionLine } from "./SectionView";

const PIXELS = 200;
const SLOTS = 3;
const TITLES = new Map(Object.entries({ O3: "Ozone", level: "Mesh", rank: "Partition" }));

export function Thumbnails() {
  const { run, applied, display } = useRunContext();
  const ozone = run.species.filter((name) => name === "O3");
  const fields = [...new Set([leadingField(run, applied), ...ozone, "level", "rank"])];
  const others = fields.length > SLOTS ? fields.filter((field) => field !== display.field) : fields;
  return (
    <div class="thumbnails" role="group" aria-label="Other fields">
      {others.slice(-SLOTS).map((field, slot) => (
        <Thumbnail key={slot} name={`thumbnail ${slot}`} field={field} />
      ))}
    </div>
  );
}

function Thumbnail({ name, field }: { name: string; field: string }) {
  const { run, scenario, display, updateDisplay } = useRunContext();
  const choice = fieldDefaults(field, run, scenario);
  const { data } = usePicture(name, gridView({ ...display, ...choice }, PIXELS));
  return (
    <button
      class="thumbnail"
      title="Show this in the main picture"
      onClick={() =>
        updateDisplay({ ...choice, mode: display.mode === "results" ? "map" : display.mode })
      }
    >
      <strong>{TITLES.get(field) ?? field}</strong>
      {data?.field === field && <ThumbnailMap picture={data} />}
    </button>
  );
}

function ThumbnailMap({ picture }: { picture: Picture }) {
  const { display } = useRunContext();
  const { scale, label, unit, colourOf } = useColourMap(picture, {
    logarithmic: !picture.view.excess,
  });
  const [width, height] = picture.pixels;
  const raster = useMemo(() => {
    const [toX, toY] = [(x: number) => x * width, (y: number) => (1 - y) * height];
    return rasteriseGrid([width, height], [1, 1], { width, height, toX, toY });
  }, [width, height]);
  return (
    <>
      <small>
        {label(scale.extent[0])}
        <ColourBar palette={scale.palette} />
        {scale.extent[1] > scale.extent[0] && label(scale.extent[1])} {unit}
      </small>
      <span class="thumbnail-map">
        <ValueLayer raster={raster} values={picture.values} colourOf={colourOf} />
        {display.mode === "section" && <SectionTrace picture={picture} />}
      </span>
    </>
  );
}

/** Draws the section's line across a thumbnail. */
function SectionTrace({ picture: { origin_m, size_m } }: { picture: Picture }) {
  const { from_m, to_m } = useSectionLine();
  const [east, north] = [0, 1].map((axis) => to_m[axis] - from_m[axis]);
  const reach = Math.hypot(...size_m) / Math.hypot(east, north);
  const [x, y] = [from_m[0] - origin_m[0], origin_m[1] + size_m[1] - from_m[1]];
  const end = (side: number) => `${x + side * reach * east} ${y - side * reach * north}`;
  return (
    <svg viewBox={`0 0 ${size_m[0]} ${size_m[1]}`} aria-hidden="true">
      {/* The inner element clips the line at the domain's edge. */}
      <svg width={size_m[0]} height={size_m[1]}>
        <path d={`M${end(-1)}L${end(1)}`} />
      </svg>
    </svg>
  );
}
