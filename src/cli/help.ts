import { COMMANDS } from "./commands.ts";
import { type Flag, FLAGS } from "./flags.ts";

/** The version in package.json. */
export const RELEASE = "1.1.0";

/** No line of help is longer. */
const WIDTH = 80;
/** A name that is wider gets a line of its own, so that the others keep room for their text. */
const MAX_LEFT = 26;

const ABOUT = "Small, byte-exact genome archives, with any region a few range requests away.";
const PLACES = "ARCHIVE and INPUT are a path, s3://bucket/key, gs://bucket/key or, to read, " +
  "http(s)://. - is standard input or output. A SIZE may end in K, M or G (powers of 1024).";

/** The help for one command, or for all. */
export function help(name: string | undefined): string {
  if (name === undefined || !Object.hasOwn(COMMANDS, name)) {
    const rows = Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary]);
    return [
      wrapped("Usage: ", "genoseek COMMAND [OPTION...]"),
      wrapped("", ABOUT),
      columns(rows),
      wrapped("", `${PLACES} genoseek COMMAND --help lists a command's options.`),
    ].join("\n");
  }
  const { usage, summary, details = "", flags } = COMMANDS[name];
  const rows = [...flags, "help" as const].map((name) => {
    const { short, value, help }: Flag = FLAGS[name];
    return [`${short ? `-${short},` : "   "} --${name}${value ? ` ${value}` : ""}`, help];
  });
  return [
    wrapped("Usage: ", `genoseek ${usage} [OPTION...]`),
    wrapped("", `${summary}. ${details}`),
    columns(rows),
    wrapped("", PLACES),
  ].join("\n");
}

function columns(rows: string[][]): string {
  const width = Math.max(...rows.map(([{ length }]) => length > MAX_LEFT ? 0 : length));
  return rows.map(([left, right]) =>
    left.length > width
      ? `  ${left}\n${wrapped(" ".repeat(width + 4), right)}`
      : wrapped(`  ${left.padEnd(width)}  `, right)
  ).join("");
}

/** `text` after `lead`, broken at spaces into lines that are indented as far as `lead` reaches. */
function wrapped(lead: string, text: string): string {
  const room = WIDTH - lead.length;
  const lines = text.match(new RegExp(`\\S(.{0,${room - 2}}\\S)?(?=\\s|$)|\\S{${room}}`, "g")) ??
    [];
  return `${lead}${lines.join(`\n${" ".repeat(lead.length)}`)}\n`;
}
