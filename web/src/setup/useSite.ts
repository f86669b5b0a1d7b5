/** The domain of a new study, and what lies in it. */
import { useRef } from "preact/hooks";

import { useQuery } from "../api/hooks";
import type { Bounds } from "../api/types";
import { baseMapOf, type BaseMap } from "../basemap/BaseMap";
import { itemsOf } from "../scenario/items";
import { postPlaceCheck, type Check } from "./checks";
import { draft, EMPTY_DRAFT } from "./draft";
import { uploadsOf } from "./files";
import type { Study } from "./study";
import type { StudyState } from "./useStudy";

/** Until the server has chosen the domain's top. */
const FIRST_TOP_M = 3000;

export interface Site {
  bounds: Bounds;
  baseMap?: BaseMap;
}

/** Until the server has checked the study: the radius round the place, or round an import's first source. */
function firstBounds({ radius_km, imported, features }: Study): Bounds {
  const reach_m = 1000 * (radius_km > 0 ? radius_km : EMPTY_DRAFT.radius_km);
  const [x, y] = (imported && itemsOf(features, "sources").at(0)?.position_m) ?? [0, 0];
  return { min_m: [x - reach_m, y - reach_m, 0], max_m: [x + reach_m, y + reach_m, FIRST_TOP_M] };
}

export function useSite({ study, check, pending }: StudyState): Site {
  const { place, radius_km, imported, crs, files } = study;
  // While an edit is refused, the map stays as it was, so that the fault can be mended on it.
  const last = useRef<{ form: string; check?: Check }>();
  const form = JSON.stringify([place, radius_km, crs, files]);
  if (last.current?.form !== form) last.current = { form };
  if (check && !pending) last.current.check = check;
  const checked = last.current.check?.parameters;

  const { min_m, max_m } = checked?.domain ?? firstBounds(study);
  const own = place && { latitude_deg: place.latitude_deg, longitude_deg: place.longitude_deg };
  const site = checked?.site ?? (imported ? undefined : own);
  const scenario = { site, terrain: checked?.terrain, domain: { min_m, max_m } };
  const { data, error } = useQuery(site && "site", JSON.stringify(scenario), () =>
    postPlaceCheck(scenario, uploadsOf(files)).then((found) =>
      baseMapOf(found, { site: site!, domain: scenario.domain }, draft.layerFiles),
    ),
  );
  return { bounds: scenario.domain, baseMap: error ? undefined : data };
}
