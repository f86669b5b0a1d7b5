/** Which layers are shown, and the user's own, which this browser keeps for each site. */
import { get, set } from "idb-keyval";

import { post, postFile } from "../api/rest";
import { Store } from "../util/store";
import { readGeoJson, type Shapes } from "./geojson";
import type { Corners, Whereabouts } from "./place";
import type { Surroundings } from "./surroundings";
import { isReal } from "./towns";

export const BUILT_IN = {
  terrain: "Terrain",
  water: "Coasts and rivers",
  towns: "Towns",
  graticule: "Latitude and longitude",
};

export interface OwnLayer {
  name: string;
  shapes?: Shapes;
  image?: Corners & { png: Blob };
}

export interface LayerState {
  /** Keys of `BUILT_IN`, and names of the user's files. */
  hidden: string[];
  own: OwnLayer[];
}

/** Each layer's file, and then any world files, by the layer's name. */
export type LayerFiles = Map<string, File[]>;

const MOST_GEOJSON_MB = 50;
const GEOJSON = /\.(geo)?json$/i;
const WORLD_FILE = /\.(wld|tfw|tiff?w|pgw|pngw|jgw|jpe?gw)$/i;

/** Whether a file can only be a layer. A GeoTIFF might be terrain. */
export const isLayerFile = ({ name }: File) =>
  /\.(geojson|png|jpe?g|pgw|pngw|jgw|jpe?gw|wld)$/i.test(name);

export class Layers extends Store<LayerState> {
  private constructor(
    private readonly key: string,
    private readonly whereabouts: Whereabouts,
    private readonly surroundings: Surroundings,
    private readonly files: LayerFiles,
    state: LayerState,
  ) {
    super(state);
  }

  /**
   * Runs whose x and y mean the same share their layers. Those of `files` are read again for this
   * place, unless they lie outside it, and `files` then follows what is added and removed.
   */
  static async open(
    whereabouts: Whereabouts,
    surroundings: Surroundings,
    files: LayerFiles = new Map(),
  ): Promise<Layers> {
    const { crs, latitude_deg, longitude_deg } = whereabouts.site;
    const key = `layers ${crs ?? `${latitude_deg} ${longitude_deg}`}`;
    const hidden = isReal(whereabouts.site) ? [] : ["water", "towns", "graticule"];
    const kept = await get<LayerState>(key);
    const layers = new Layers(key, whereabouts, surroundings, files, kept ?? { hidden, own: [] });
    for (const layer of [...files.values()]) await layers.add(layer).catch(() => {});
    return layers;
  }

  private change(change: Partial<LayerState>): Promise<void> {
    this.update(change);
    return set(this.key, this.state);
  }

  show(name: string, shown: boolean): Promise<void> {
    const others = this.state.hidden.filter((other) => other !== name);
    return this.change({ hidden: shown ? others : [...others, name] });
  }

  remove(name: string): Promise<void> {
    this.files.delete(name);
    return this.change({
      own: this.state.own.filter((layer) => layer.name !== name),
      hidden: this.state.hidden.filter((other) => other !== name),
    });
  }

  async add(files: File[]): Promise<void> {
    const worldFiles = files.filter(({ name }) => WORLD_FILE.test(name));
    if (files.length > 0 && worldFiles.length === files.length)
      throw new Error("Choose the image together with its world file.");
    for (const file of files.filter((other) => !worldFiles.includes(other))) {
      const layer = GEOJSON.test(file.name)
        ? { shapes: await this.readShapes(file) }
        : { image: await this.readImage(file, worldFiles) };
      await this.remove(file.name);
      this.files.set(file.name, [file, ...worldFiles]);
      await this.change({ own: [...this.state.own, { name: file.name, ...layer }] });
    }
  }

  private async readShapes(file: File): Promise<Shapes> {
    try {
      if (file.size > 1e6 * MOST_GEOJSON_MB) throw new Error(`it is over ${MOST_GEOJSON_MB} MB`);
      return readGeoJson(await file.text(), this.surroundings, this.whereabouts.site.crs);
    } catch (error) {
      throw new Error(`${file.name}: ${(error as Error).message}`);
    }
  }

  private async readImage(file: File, worldFiles: File[]): Promise<OwnLayer["image"]> {
    const sent = [file, ...worldFiles].map(async (own) => [own.name, await postFile(own)] as const);
    const files = Object.fromEntries(await Promise.all(sent));
    const body = JSON.stringify({ image: file.name, files, ...this.whereabouts });
    const { png, ...corners } = await post<Corners & { png: string }>("images", body);
    return { ...corners, png: await (await fetch(`data:image/png;base64,${png}`)).blob() };
  }
}
