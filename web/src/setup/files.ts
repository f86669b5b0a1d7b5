/** The files of a new study, and a guess at what each is for. */
import { postFile, type Upload } from "../api/rest";

export const ROLES = {
  weather: "Weather",
  profile: "Weather aloft",
  gridded: "Weather model",
  terrain: "Terrain",
  emissions: "Emissions",
  receptors: "Receptors",
  background: "Background",
  aermod: "AERMOD study",
  none: "Not used",
};

export type Role = keyof typeof ROLES;

export interface StudyFile {
  name: string;
  role: Role;
  upload: Upload;
}

const HEAD_BYTES = 1 << 16;

/** Matches whole words, so that a receptor at Windsor is not taken for a wind. */
const words = (choices: string) => new RegExp(`(?<![a-z])(${choices})(?![a-z])`, "i");

/** The first that fits wins. */
const BY_NAME: [Role, RegExp][] = [
  ["weather", /\.(sfc|epw|isd|ish)$/i],
  ["profile", /\.pfl$/i],
  ["gridded", /\.(nc4?|gri?b2?|zip)$|^wrfout/i],
  ["terrain", /\.(tiff?|asc|hgt|dem|dt[012])$/i],
  ["none", /\.(json|prj|tfw|pdf|out|plt|sum)$/i],
];
const BY_HEAD: [Role, RegExp][] = [
  ["aermod", /^\s*CO\s+STARTING/im],
  ["emissions", /^\s*(SO\s+)?HOUREMIS/im],
  ["receptors", /\b(DISCCART|DISCPOLR|GRIDCART|GRIDPOLR)\b/i],
  ["weather", words("wind|wind(speed|dir|gesch|richt).*?|wspd|sknt|ws|wd|wdir|direction")],
  ["emissions", words("emissions?|mass|(k?g|lbs?|t)[/_](s|h|hr|d|day|y|yr)")],
  ["background", /pp[bm]\b|[uµμ]g[/_ ]m/i],
  ["weather", words("(date)?time(stamp)?|date|hour")],
  ["receptors", words("lat|latitude|easting|x")],
];

async function guessRole(file: File): Promise<Role> {
  const named = BY_NAME.find(([, pattern]) => pattern.test(file.name));
  if (named) return named[0];
  // Without its zero bytes, the ASCII in UTF-16 reads as it does in UTF-8.
  const head = (await file.slice(0, HEAD_BYTES).text()).replace(/\0|\uFFFD/g, "");
  return BY_HEAD.find(([, pattern]) => pattern.test(head))?.[0] ?? "weather";
}

export async function sendFile(file: File): Promise<StudyFile> {
  const [role, upload] = await Promise.all([guessRole(file), postFile(file)]);
  return { name: file.name, role, upload };
}

export function uploadsOf(files: StudyFile[]): Record<string, Upload> {
  return Object.fromEntries(files.map(({ name, upload }) => [name, upload]));
}
