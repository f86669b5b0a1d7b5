/** The map of a place: what goes on the picture, its button, and a point's degrees. */
import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";

import { get, runUrl } from "../api/rest";
import { useStore } from "../util/store";
import { Ground, type Frame } from "./Ground";
import { Layers, type LayerFiles } from "./layers";
import { LayersButton } from "./LayersButton";
import { Lettering } from "./Lettering";
import type { Pair, Place, Projection, Terrain, Whereabouts } from "./place";
import { surroundingsOf, type Surroundings } from "./surroundings";
import { formatLatLon } from "./towns";
import "../styles/basemap.css";

export interface BaseMap {
  terrain?: Terrain;
  layers: Layers;
  projection: Projection;
  draw: (frame: Frame) => ComponentChildren;
  button: ComponentChildren;
  describe: (point_m: Pair) => string;
}

interface Props extends Frame {
  surroundings: Surroundings;
  store: Layers;
}

/** It is drawn again only when the zoom or a layer changes, and not for each frame of the run. */
function Drawing({ surroundings, store, x, y, width, height }: Props) {
  const layers = useStore(store);
  return useMemo(() => {
    const props = { surroundings, layers, frame: { x, y, width, height } };
    return (
      <>
        <Ground {...props} />
        <Lettering {...props} />
      </>
    );
  }, [surroundings, layers, x, y, width, height]);
}

export async function baseMapOf(
  place: Place,
  whereabouts: Whereabouts,
  files?: LayerFiles,
): Promise<BaseMap> {
  const surroundings = await surroundingsOf(place);
  const layers = await Layers.open(whereabouts, surroundings, files);
  return {
    terrain: place.terrain,
    layers,
    projection: surroundings.projection,
    draw: (frame) => <Drawing {...{ ...frame, surroundings }} store={layers} />,
    button: <LayersButton {...{ layers, surroundings }} />,
    describe: (point_m) => formatLatLon(surroundings.projection.toDegrees(point_m)),
  };
}

export async function loadBaseMap(runId: string, whereabouts: Whereabouts): Promise<BaseMap> {
  return baseMapOf(await get<Place>(runUrl(runId, "place.json")), whereabouts);
}
