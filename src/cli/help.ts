import { COMMANDS } from "./commands.ts";
import { type Flag, FLAGS } from "./flags.ts";

/** The version in package.json. */
export const RELEASE = "1.0.0";

const PLACES = "ARCHIVE and INPUT are a path, s3://bucket/key, gs://bucket/key or, to read,\n" +
  "http(s)://. - is standard input or output. A SIZE may end in K, M or G (powers of 1024).\n";

/** The help for one command, or for all. */
export function help(name: string | undefined): string {
  if (name === undefined || !Object.hasOwn(COMMANDS, name)) {
    const rows = Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary]);
    return "Usage: genoseek COMMAND [OPTION...]\n\n" +
      "Small, byte-exact genome archives, with any region a few range requests away.\n\n" +
      `${columns(rows)}\n${PLACES}genoseek COMMAND --help lists a command's options.\n`;
  }
  const { usage, summary, flags } = COMMANDS[name];
  const rows = [...flags, "help" as const].map((name) => {
    const { short, value, help }: Flag = FLAGS[name];
    return [`${short ? `-${short},` : "   "} --${name}${value ? ` ${value}` : ""}`, help];
  });
  return `Usage: genoseek ${usage} [OPTION...]\n\n${summary}.\n\n${columns(rows)}\n${PLACES}`;
}

function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`).join("");
}
