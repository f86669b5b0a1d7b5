/** The sources, receptors and grids on a map, which can be chosen, moved, reshaped and removed. */
import { least } from "d3-array";
import { useMemo } from "preact/hooks";

import type { Picture } from "../../api/viewMessage";
import { Marker, markersOf, placeMarkers, type PlacedMarker } from "../../figure/Marker";
import { FEATURE_KINDS, featureId, hasFeature } from "../../scenario/features";
import { gridsByMember } from "../../scenario/grids";
import { itemOf, itemsOf, moving, removal, type Item } from "../../scenario/items";
import { useEditing } from "../../state/editing";
import type { Vector } from "../../util/math";
import { pixelAt, pointAt, type PlotArea } from "../Axes";
import { pixelOf } from "../PlotFrame";
import { Handles } from "./Handles";
import { DOT_SPACING_PX, dotsPath, linePath } from "./paths";
import { useDrag } from "./useDrag";
import { MAP_CONTROL } from "./useDrawing";

/** Further outlines are drawn, but are chosen only from the list. */
const MAX_ACTIVE_OUTLINES = 400;

interface Props {
  area: PlotArea;
  editable: boolean;
}

function useItemDrag(shown: Item, { area, editable }: Props) {
  const { settled, scenario, bounds, selected, select } = useEditing();
  const item = hasFeature(settled, shown) ? itemOf(settled, shown) : shown;
  const from_m = item.position_m;
  const chosen = selected[item.kind];
  const isChosen = chosen !== undefined && itemOf(scenario, chosen).name === item.name;
  const edits = editable && {
    moveTo: ([x, y]: number[]) => moving(settled, item, [x - from_m[0], y - from_m[1]], bounds),
    remove: () => removal(settled, item),
  };
  const onChoose = () => isChosen || select(item);
  return { ...useDrag({ area, from_m, onChoose, ...edits }), "aria-pressed": isChosen };
}

function ItemMarker({ marker, ...props }: Props & { marker: PlacedMarker }) {
  const attributes = useItemDrag(marker, props);
  const { pending } = useEditing().control(MAP_CONTROL);
  return (
    <Marker
      {...{ marker, ...attributes }}
      tabindex={marker.labelled ? 0 : -1}
      aria-label={`${marker.title} (${marker.noun})`}
      aria-busy={pending && attributes["aria-pressed"]}
    />
  );
}

const outlinePath = (area: PlotArea, { noun, outline_m }: Item) =>
  linePath(area, outline_m, noun !== "road");

/** For the pointer alone: by keyboard, an item is reached through its marker. */
function Outline({ item, ...props }: Props & { item: Item }) {
  const path = outlinePath(props.area, item);
  return (
    <g class={`outline ${item.noun}`} aria-hidden="true" {...useItemDrag(item, props)}>
      <path class="reach" d={path} />
      <path class="halo" d={path} />
      <path d={path} />
    </g>
  );
}

type Dot = [name: string, position_m: Vector];

/** The receptors that have no markers. A click chooses one, and a drag pans as anywhere else. */
function Dots({ dots, area }: { dots: Dot[]; area: PlotArea }) {
  const { scenario, overLimit, selected, select } = useEditing();
  const chosen = selected.receptors?.name;
  const grids = gridsByMember(scenario.receptors);
  // A grid's first receptor stands for the grid, whose marker has the name.
  const member =
    chosen !== undefined &&
    grids.has(chosen) &&
    itemOf(scenario, selected.receptors!).name !== chosen;
  const named = member && pixelAt(area, scenario.receptors[chosen].position_m);
  const [all, over, own] = useMemo(() => {
    const pathOf = (isWanted: (name: string) => unknown) =>
      dotsPath(
        area,
        dots.filter(([name]) => isWanted(name)).map(([, position_m]) => position_m),
      );
    // A grid that is too fine for its dots shows as its outline.
    const least_m = area.across.scale.invert(DOT_SPACING_PX) - area.across.scale.invert(0);
    return [
      pathOf((name) => !grids.get(name)?.spacing_m.some((spacing_m) => spacing_m < least_m)),
      pathOf((name) => overLimit?.has(name)),
      pathOf((name) => name === chosen),
    ];
  }, [dots, area, grids, overLimit, chosen]);
  function choose(event: MouseEvent) {
    const [x, y] = pointAt(area, pixelOf(event));
    const [name] = least(dots, ([, at_m]) => Math.hypot(at_m[0] - x, at_m[1] - y))!;
    select({ kind: "receptors", name });
  }
  return (
    <g class="dots" aria-hidden="true">
      <path class="own" d={own} />
      <path class="reach" d={all} onClick={choose} />
      <path class="halo" d={all} />
      <path d={all} />
      <path class="over-halo" d={over} />
      <path class="over" d={over} />
      {named && (
        <text x={named.x} y={named.y - 11} text-anchor="middle">
          {chosen}
        </text>
      )}
    </g>
  );
}

interface ItemsProps extends Props {
  /** A stored frame's positions, to show in place of the present ones. */
  scene?: Picture["scene"];
  /** Whether a source has had another shape since that frame. */
  isReshaped?: (name: string) => boolean;
}

export function MapItems({ scene, isReshaped, ...props }: ItemsProps) {
  const { area, editable } = props;
  const { scenario, settled, selected } = useEditing();
  const { receptors } = scenario;
  const markers = markersOf(scenario, scene, selected);
  const grids = scene ? [] : itemsOf(scenario, "receptors").filter(({ grid }) => grid);
  const outlined = itemsOf(scenario, "sources").filter(
    ({ name, outline_m }) => outline_m.length > 0 && !isReshaped?.(name),
  );
  const outline = (item: Item) => <Outline key={featureId(item)} {...{ item, ...props }} />;
  const dots = useMemo(() => {
    const marked = markersOf({ sources: {}, receptors }, scene).filter(({ grid }) => !grid);
    const names = new Set(marked.map(({ kind, name }) => kind === "receptors" && name));
    const all = scene
      ? Object.entries(scene.receptors)
      : Object.entries(receptors).map(([name, { position_m }]): Dot => [name, position_m]);
    return all.filter(([name]) => !names.has(name));
  }, [receptors, scene]);
  const reshapable = FEATURE_KINDS.flatMap((kind) => {
    const chosen = editable && selected[kind];
    return chosen && hasFeature(settled, chosen) ? itemOf(settled, chosen) : [];
  }).filter(({ noun }) => ["road", "area", "grid"].includes(noun));

  const inert = outlined.slice(MAX_ACTIVE_OUTLINES).map((item) => outlinePath(area, item));
  return (
    <>
      {grids.map(outline)}
      {dots.length > 0 && <Dots {...{ dots, area }} />}
      {inert.length > 0 && <path class="further-outlines" d={inert.join("")} />}
      {outlined.slice(0, MAX_ACTIVE_OUTLINES).map(outline)}
      {placeMarkers(markers, ([x, y]) => [area.across.scale(x), area.up.scale(y)], area).map(
        (marker) => (
          <ItemMarker key={featureId(marker)} {...{ marker, ...props }} />
        ),
      )}
      {reshapable.map((item) => (
        <Handles key={featureId(item)} {...{ item, area }} />
      ))}
    </>
  );
}
