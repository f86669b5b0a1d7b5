/** The named standards in words. */
import { get } from "../api/rest";
import { formatCount } from "../util/format";

/** It has one of the two levels. */
export interface Standard {
  statistic: string;
  ug_m3?: number;
  ppb?: number;
}

export const getStandards = () => get<Record<string, Standard>>("standards");

const AUTHORITIES: Record<string, string | undefined> = {
  eu: "European Union",
  eu2030: "European Union, from 2030",
  uk: "United Kingdom",
  us: "United States",
  who: "World Health Organization",
};

export const authorityOf = (name: string) => AUTHORITIES[name.split("-")[0]];

/** For example, "UK NO2, 1 h" for uk-no2-1h. */
export function describeStandard(name: string): string {
  const [authority, pollutant, period] = name.split("-");
  const words =
    { pb: "lead", benzene: "benzene", nox: "NOx" }[pollutant] ?? pollutant.toUpperCase();
  const spaced = (text: string) => text.replace(/(?<=\d)(?=[a-z])|(?<=[A-Z])(?=\d)/, " ");
  return `${spaced(authority.toUpperCase())} ${words}, ${spaced(period)}`;
}

/** For example, "200 µg/m³, 19th highest 1 h mean in a year". */
export function describeLevel({ statistic, ug_m3, ppb }: Standard): string {
  return `${formatCount(ug_m3 ?? ppb!)} ${ug_m3 === undefined ? "ppb" : "µg/m³"}, ${statistic}`;
}
