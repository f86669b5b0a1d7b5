/**
 * A run's time on the site's clock, which is local standard time: the one on which limits' periods
 * and days are counted. Also its axis ticks and the sun's elevation.
 */
import { scaleUtc } from "d3-scale";
import { getPosition } from "suncalc";

import type { Scenario } from "../api/types";

const HOUR_MS = 3_600_000;

const formatter = (options: Intl.DateTimeFormatOptions) => {
  const format = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options });
  return (scenario: Scenario, time_s: number) => format.format(clockAt(scenario, time_s));
};
export const formatDate = formatter({ dateStyle: "medium" });
export const formatTime = formatter({ timeStyle: "short" });
export const formatSecond = formatter({ timeStyle: "medium" });
const formatDay = formatter({ day: "numeric", month: "short" });

export function instantAt({ time }: Scenario, time_s: number): Date {
  return new Date(Date.parse(time.start) + 1000 * time_s);
}

/** A date whose UTC fields read as the site's clock does. */
export function clockAt(scenario: Scenario, time_s: number): Date {
  const ahead_ms = Math.round((scenario.site.utc_offset_h ?? 0) * HOUR_MS);
  return new Date(instantAt(scenario, time_s).getTime() + ahead_ms);
}

/** The inverse of `clockAt`. */
export function timeAt(scenario: Scenario, clock: Date | number): number {
  return (Number(clock) - clockAt(scenario, 0).getTime()) / 1000;
}

/** Such as "UTC", "UTC−5" or "UTC+5:30". */
export function zoneOf({ site: { utc_offset_h = 0 } }: Scenario): string {
  const all = Math.round(60 * Math.abs(utc_offset_h));
  const minutes = all % 60 ? `:${String(all % 60).padStart(2, "0")}` : "";
  return all ? `UTC${utc_offset_h < 0 ? "−" : "+"}${Math.floor(all / 60)}${minutes}` : "UTC";
}

export function formatMoment(scenario: Scenario, time_s: number): string {
  const format = clockAt(scenario, time_s).getUTCSeconds() ? formatSecond : formatTime;
  return `${formatDay(scenario, time_s)} ${format(scenario, time_s)}`;
}

export function sunElevationDeg(scenario: Scenario, time_s: number): number {
  const { latitude_deg, longitude_deg } = scenario.site;
  return getPosition(instantAt(scenario, time_s), latitude_deg, longitude_deg).altitude;
}

/** About `count` round times between two times of the run. */
export function timeTicks(scenario: Scenario, from_s: number, to_s: number, count: number) {
  return scaleUtc([clockAt(scenario, from_s), clockAt(scenario, to_s)], [0, 1])
    .ticks(count)
    .filter((clock) => clock.getUTCMilliseconds() === 0)
    .map((clock) => timeAt(scenario, clock));
}

export function formatTick(scenario: Scenario, time_s: number): string {
  const clock = clockAt(scenario, time_s);
  if (clock.getUTCSeconds()) return formatSecond(scenario, time_s);
  return (clock.getUTCHours() || clock.getUTCMinutes() ? formatTime : formatDay)(scenario, time_s);
}
