/** Splits the lines of the server's CSV. */
const FIELD = /(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))/g;

/** Also removes the apostrophe that the server puts before a name that looks like a formula. */
export function parseCsvLine(line: string): string[] {
  const fields = line.includes('"')
    ? [...line.matchAll(FIELD)].map(([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'))
    : line.split(",");
  return fields.map((field) => field.replace(/^'/, ""));
}
