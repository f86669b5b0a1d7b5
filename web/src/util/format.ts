/** Formatting of numbers, dates, durations, lengths and units for display. */

const COMPASS_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
const KILOMETRES_FROM_M = 2000;
const UNIT_SIGNS: Record<string, string | undefined> = {
  deg: "°",
  "m2/s": "m²/s",
  "ug/m3": "µg/m³",
  "ug m-3": "µg/m³",
  "ug s m-3": "µg s/m³",
  "kg m-2": "kg/m²",
  "mol m-2": "mol/m²",
  "1": "",
};

/** At most `digits` significant digits, with a true minus sign. */
export function formatNumber(value: number, digits = 3): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-4 && size < 1e7);
  return (plain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−");
}

export function formatSigned(value: number): string {
  return (value > 0 ? "+" : "") + formatNumber(value);
}

export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

export function formatDuration(seconds: number): string {
  if (seconds < 60) return `${formatNumber(seconds)} s`;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  if (hours === 0) return whole % 60 ? `${minutes} min ${whole % 60} s` : `${minutes} min`;
  return minutes ? `${hours} h ${minutes} min` : `${hours} h`;
}

export function compassPoint(bearingDeg: number): string {
  const count = COMPASS_POINTS.length;
  return COMPASS_POINTS[Math.round((bearingDeg / 360) * count) % count];
}

/** Typesets one of the server's ASCII units. */
export function formatUnit(unit?: string): string | undefined {
  return unit && (UNIT_SIGNS[unit] ?? unit);
}

/** The unit that suits lengths of up to `spanM`. */
export function lengthUnit(spanM: number): { name: string; metres: number } {
  return spanM >= KILOMETRES_FROM_M ? { name: "km", metres: 1000 } : { name: "m", metres: 1 };
}

export function formatLength(lengthM: number): string {
  const { name, metres } = lengthUnit(Math.abs(lengthM));
  return `${formatNumber(lengthM / metres, 4)} ${name}`;
}

/** A coordinate on an axis of this length, to a thousandth of that or so, however far from 0. */
export function formatCoordinate(atM: number, spanM: number): string {
  const { name, metres } = lengthUnit(spanM);
  const precision = 10 ** Math.floor(Math.log10(spanM / 1000));
  return `${formatNumber((Math.round(atM / precision) * precision) / metres, 12)} ${name}`;
}
