/** The Download menu. Each item says what it covers, and any failure is shown. */
import { useRef } from "preact/hooks";

import { useRequest } from "../api/hooks";
import { request, runUrl, type Query } from "../api/rest";
import { exportPng } from "../figure/exportPng";
import { formatMoment } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { useUniqueId } from "../util/hooks";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { Icon } from "../widgets/Icon";

interface Item {
  title: string;
  format: string;
  /** The file's name, after the run's id. */
  name: string;
  /** Returns a URL of its contents. */
  make: () => Promise<string>;
  /** Why there is no such file. */
  lacking?: string | false;
}

/** Saving starts at once, but the browser reads the contents a little later. */
const KEEP_CONTENTS_MS = 60_000;

function useGroups(): [heading: string, items: Item[]][] {
  const { run, applied, display, comparedRun, past_s, shownMap, groundMaps } = useRunContext();
  const when = (time_s: number) => formatMoment(applied, time_s);
  const route = (name: string, query: () => Query = () => ({}), path = name, runId = run.id) => ({
    name,
    make: async () =>
      URL.createObjectURL(await (await request(runUrl(runId, path, query()))).blob()),
  });
  const { name: map, runId: owner } = groundMaps;
  const noMaps = applied.maps.cells === 0 && "This run keeps no ground maps";
  const onShow: Item[] = [
    {
      title: "This view",
      format: "PNG, as on the screen",
      name: "view.png",
      make: () => exportPng(document.querySelector(".viewer figure")!),
    },
    {
      title: "Map for a report",
      format: "PNG of the same map, drawn by the server",
      ...route("map.png", () => shownMap.current!, "map.png", owner),
      lacking:
        display.mode === "map"
          ? comparedRun && "Not of a difference"
          : !map && "Only of the map or a result",
    },
  ];
  if (map)
    onShow.push(
      {
        title: "This result as a raster",
        format: "GeoTIFF, for GIS",
        ...route(`${map}.tif`, () => ({ map }), "map.tif", owner),
      },
      {
        title: "Its contours",
        format: "GeoJSON, for GIS",
        ...route(`${map}.geojson`, () => ({ map }), "contours.geojson", owner),
      },
    );
  const moment: Item[] = [
    {
      title: "The whole field",
      format: "VTU, for ParaView",
      ...route("snapshot.vtu", () => ({ time_s: past_s })),
    },
  ];
  const wholeRun: Item[] = [
    { title: "Report", format: "HTML, to read or print", ...route("report.html") },
    { title: "Receptor values", format: "CSV, for a spreadsheet", ...route("receptors.csv") },
    { title: "Receptors' means and highest hours", format: "CSV", ...route("means.csv") },
    { title: "Receptors against the limits", format: "CSV", ...route("limits.csv") },
    {
      title: "Means, highs and exceedances",
      format: "JSON",
      ...route("statistics.json", undefined, "statistics"),
    },
    {
      title: "Ground maps",
      format: "netCDF: mean, maximum and deposition",
      ...route("ground.nc"),
      lacking: noMaps,
    },
    {
      title: "All that repeats the run",
      format: "ZIP of its scenario, inputs and changes, for downwind replay",
      ...route("replay.zip"),
    },
  ];
  return [
    ["On show", onShow],
    [`${run.id} at ${when(past_s ?? run.time_s)}`, moment],
    [`${run.id} from its start to ${when(run.time_s)}`, wholeRun],
  ];
}

export function Downloads() {
  const { run } = useRunContext();
  const id = useUniqueId();
  const menu = useRef<HTMLDivElement>(null);
  const { pending, error, submit } = useRequest();

  async function save({ name, make }: Item) {
    const href = await make();
    Object.assign(document.createElement("a"), { href, download: `${run.id}-${name}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_CONTENTS_MS);
    menu.current!.hidePopover();
  }
  return (
    <>
      <button popovertarget={id} aria-busy={pending}>
        <Icon shape="download" />
        Download
      </button>
      <div ref={menu} id={id} class="menu" popover="auto">
        <ErrorMessage text={error} />
        {useGroups().map(([heading, items], index) => (
          <div key={index} role="group" aria-label={heading}>
            <h2 class="hint">{heading}</h2>
            {items.map((item) => (
              <button
                key={item.name}
                disabled={pending || Boolean(item.lacking)}
                onClick={() => submit(() => save(item))}
              >
                {item.title} <small>{item.lacking || item.format}</small>
              </button>
            ))}
          </div>
        ))}
      </div>
    </>
  );
}
