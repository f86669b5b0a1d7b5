/** Puts the server's refusals and warnings about a new study in the terms of its form. */
import type { Patch, Scenario } from "../api/types";
import { describeWarning } from "../steering/warnings";
import { describeStandard } from "./standards";
import type { Study } from "./study";

/** The keys that the form's own controls set. */
const LABELS = {
  "site.latitude_deg": "the latitude in “Town or coordinates”",
  "site.longitude_deg": "the longitude in “Town or coordinates”",
  "site.crs": "“Coordinate system”",
  "domain.radius_m": "“Radius”",
  "time.start": "“Start”",
  "time.duration_s": "“End”",
  "weather.speed_m_s": "“Wind speed”",
  "weather.from_deg": "“Wind from”",
  "chemistry.mechanism": "“Chemistry”",
  "maps.cells": "“Maps of results”",
  "receptor_list.file": "the file of receptors",
};

function withStandardNamed(message: string, standards: string[]): string {
  const [, name, rest] = /^limits\.(.+?)(?:\.standard)?: (.*)$/.exec(message) ?? [];
  if (!standards.includes(name)) return message;
  const [, species] = /^"(.+?)" is not a species/.exec(rest) ?? [];
  const words = species
    ? `no source emits ${species}; add that to a source, or remove the standard`
    : rest;
  return `${describeStandard(name)}: ${words}`;
}

/** A file can be refused before the form makes a whole `scenario`. */
export function inFormTerms(message: string, study: Study, scenario?: Patch | Scenario): string {
  const { standards, settings, features, utc_offset_h } = study;
  // A key that was typed under "Other settings" must be mended there, so it stays a key.
  const typed = [...settings.matchAll(/^\s*([\w.]+)\s*=/gm)].map(([, key]) => [key, key] as const);
  const known = { ...features, site: { utc_offset_h }, time: { start: "2000-01-01" }, ...scenario };
  const text = withStandardNamed(message, standards)
    .replace(/^name: /, "“Name of the study”: ")
    .replace(/^time\.duration_s: /, "The time from “Start” to “End”: ")
    .replace("lengthen time.duration_s", "choose a later “End”")
    .replace(/ \(with site\.utc_offset_h = [^)]*\)/, "");
  return describeWarning(text, known as Scenario, { ...LABELS, ...Object.fromEntries(typed) });
}
