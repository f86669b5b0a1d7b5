/** The SVG markers of sources and receptors on a map, a section or the 3-D view. */
import type { JSX } from "preact";

import type { Features } from "../api/types";
import type { Picture } from "../api/viewMessage";
import { hasFeature, type Feature, type FeatureKind } from "../scenario/features";
import { gridsByMember } from "../scenario/grids";
import { itemOf, itemsOf, type Item, type Noun } from "../scenario/items";
import { useEditing } from "../state/editing";
import type { Size } from "../util/hooks";
import { clamp, type Point, type Vector } from "../util/math";

/** More markers or labels of one kind would hide the picture. */
const MAX_MARKERS = 400;
const MAX_LABELS = 20;
/** The size of a label's text, near enough to tell whether two would overprint. */
const [CHARACTER_PX, LINE_PX] = [6.4, 13];
const MAX_LABEL_CHARACTERS = 24;
const GLYPH_PX = 12;

const GLYPHS: Partial<Record<Noun, string>> = {
  stack: "M0-7 6 4h-12z",
  release: "M0-8 2-2 8 0 2 2 0 8-2 2-8 0-2-2z",
  road: "M0-5.5 5.5 0 0 5.5-5.5 0z",
  area: "M-4-4h8v8h-8z",
  grid: "M-5-5h4v4h-4zM1-5h4v4h-4zM-5 1h4v4h-4zM1 1h4v4h-4z",
};

export interface MarkerData extends Item {
  labelled: boolean;
}

type Scene = NonNullable<Picture["scene"]>;

/** A stored frame has only names and positions. It gets no markers for the receptors of grids. */
function itemsIn(scene: Scene, scenario: Features, kind: FeatureKind): Item[] {
  const grids = gridsByMember(scenario.receptors);
  return Object.entries(scene[kind]).flatMap(([name, position_m]) => {
    if (kind === "receptors" && grids.has(name)) return [];
    const isKnown = kind === "sources" && hasFeature(scenario, { kind, name });
    const plain = kind === "sources" ? "stack" : "receptor";
    const noun = isKnown ? itemOf(scenario, { kind, name }).noun : plain;
    return { kind, name, title: name, noun, position_m, outline_m: [] };
  });
}

/** The markers at a stored frame's positions, or else at the scenario's. The chosen have theirs. */
export function markersOf(
  scenario: Features,
  scene?: Scene,
  chosen: Partial<Record<FeatureKind, Feature>> = {},
): MarkerData[] {
  return (["receptors", "sources"] as const).flatMap((kind) => {
    const all = scene ? itemsIn(scene, scenario, kind) : itemsOf(scenario, kind);
    // Among many sources, lines and polygons show as their outlines alone.
    const isPoint = ({ noun }: Item) => noun !== "road" && noun !== "area";
    const items = all.length > MAX_LABELS ? all.filter(isPoint) : all;
    const shown = new Set(items.slice(0, MAX_MARKERS));
    const own = all.find(({ name }) => name === chosen[kind]?.name);
    return [...(own ? shown.add(own) : shown)].map((item) => ({
      ...item,
      labelled: items.length <= MAX_LABELS || item === own || item.noun === "grid",
    }));
  });
}

interface Label {
  text: string;
  /** The middle of its baseline, from the marker. */
  right: number;
  down: number;
}

export interface PlacedMarker extends MarkerData, Point {
  label?: Label;
}

/**
 * Puts markers where `project` says, if anywhere. A label goes above or below its marker, within
 * the picture, and is left out if both places are taken, by a label or a source. Sources choose first.
 */
export function placeMarkers(
  markers: MarkerData[],
  project: (position_m: Vector) => number[] | undefined,
  { width, height }: Size,
): PlacedMarker[] {
  const placed = markers.flatMap((marker): PlacedMarker[] => {
    const [x, y] = project(marker.position_m) ?? [];
    return x === undefined ? [] : [{ ...marker, x, y }];
  });
  const longest = clamp(Math.floor(width / CHARACTER_PX) - 1, 2, MAX_LABEL_CHARACTERS);
  const taken = placed
    .filter(({ kind }) => kind === "sources")
    .map(({ x, y }) => ({ x, y: y + 2, half: GLYPH_PX / 2, reach: GLYPH_PX - 1 }));
  for (const marker of [...placed].reverse()) {
    const { title, kind, labelled } = marker;
    if (!labelled || marker.x < 0 || marker.x > width) continue;
    const text = title.length > longest ? `${title.slice(0, longest - 1)}…` : title;
    const half = (CHARACTER_PX * text.length) / 2 + 2;
    const x = clamp(marker.x, half, width - half);
    const isFree = (y: number) =>
      y > LINE_PX &&
      y < height &&
      taken.every(
        (other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > other.reach,
      );
    const down = (kind === "sources" ? [-13, 19] : [19, -13]).find((by) => isFree(marker.y + by));
    if (down === undefined) continue;
    taken.push({ x, y: marker.y + down, half, reach: LINE_PX });
    marker.label = { text, right: x - marker.x, down };
  }
  return placed;
}

interface Props extends JSX.SVGAttributes<SVGGElement> {
  marker: PlacedMarker;
}

export function Marker({ marker: { kind, name, noun, x, y, label }, ...attributes }: Props) {
  const over = useEditing().overLimit?.has(name) && noun === "receptor";
  return (
    <g
      class={`marker ${kind}${over ? " over" : ""}`}
      transform={`translate(${x} ${y})`}
      {...attributes}
    >
      <circle class="handle" r={kind === "sources" ? 12 : 9} />
      {GLYPHS[noun] ? <path d={GLYPHS[noun]} /> : <circle class="ring" r={over ? 5 : 3.5} />}
      {label && (
        <text x={label.right} y={label.down} text-anchor="middle">
          {label.text}
        </text>
      )}
    </g>
  );
}
