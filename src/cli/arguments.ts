import { quote } from "../base/errors.ts";
import { nearest } from "../base/near.ts";
import { type Flag, type FlagName, FLAGS, type Flags } from "./flags.ts";

/** The command line is wrong, whatever the files hold. */
export class UsageError extends Error {}

export interface CommandLine {
  readonly operands: string[];
  readonly flags: Flags;
}

export interface Command {
  readonly usage: string;
  readonly summary: string;
  /** What the command's own help says after the summary. */
  readonly details?: string;
  /** The fewest and the most operands. */
  readonly operands: readonly [number, number];
  readonly flags: readonly FlagName[];
  run(line: CommandLine): Promise<void>;
}

/** Reads a command's options and operands, and checks each value against the table of flags. */
export function parseCommandLine(command: Command, words: readonly string[]): CommandLine {
  const known: readonly FlagName[] = [...command.flags, "help"];
  const operands: string[] = [];
  const flags: Record<string, unknown> = {};
  const rest = [...words].reverse();
  for (let word; (word = rest.pop()) !== undefined;) {
    if (word === "--") break;
    if (word === "-" || !word.startsWith("-")) {
      refuseTypesetOption(word, known);
      operands.push(word);
      continue;
    }
    const isLong = word.startsWith("--");
    const [, given, attached] = (isLong ? /^(--[^=]*)(?:=(.*))?$/s : /^(-.)(.+)?$/s).exec(word)!;
    // `-sample x` would otherwise be taken for `-s ample x`.
    if (!isLong && word.length > 4 && (known as string[]).includes(word.slice(1))) {
      throw new UsageError(`${quote(word)} needs two dashes, as in -${word}`);
    }
    const name = known.find((name) =>
      given === (isLong ? `--${name}` : `-${(FLAGS[name] as Flag).short}`)
    );
    if (!name) throw unknownOption(given, known);
    const flag: Flag = FLAGS[name];
    if (!flag.value) {
      if (attached !== undefined && isLong) throw new UsageError(`${given} takes no value`);
      if (attached !== undefined) rest.push(`-${attached}`);
      flags[name] = true;
      continue;
    }
    const value = attached ?? rest.pop();
    if (!value) throw new UsageError(`${given} needs a value`);
    if (flag.repeats) flags[name] = [...flags[name] as string[] ?? [], value];
    else if (name in flags) throw new UsageError(`${given} was given twice`);
    else flags[name] = parseValue(given, flag, value);
  }
  for (const word of rest.reverse()) operands.push(word);

  const [fewest, most] = command.operands;
  if (!flags.help && (operands.length < fewest || operands.length > most)) {
    throw new UsageError(`the usage is: genoseek ${command.usage}`);
  }
  return { operands, flags: flags as Flags };
}

function unknownOption(given: string, known: readonly FlagName[]): UsageError {
  const word = given.replace(/^--?/, "");
  const short = known.find((name) => (FLAGS[name] as Flag).short === word.toLowerCase());
  const near = nearest(word, known) ?? short;
  const hint = near === undefined ? "" : `; did you mean --${near}?`;
  return new UsageError(`${quote(given)} is not an option of this command${hint}`);
}

/** Word processors and web pages turn two hyphens into a dash. */
function refuseTypesetOption(word: string, known: readonly string[]): void {
  const name = /^[\u2010-\u2015\u2212]+-?([a-z-]+)(?:=|$)/.exec(word)?.[1];
  if (name === undefined || !known.includes(name)) return;
  throw new UsageError(`${quote(word)} begins with a typeset dash; did you mean --${name}?`);
}

function parseValue(given: string, { choices, range }: Flag, value: string): string | number {
  if (choices?.includes(value)) return value;
  if (choices && !range) {
    throw new UsageError(`${given} must be ${choices.join(" or ")}, not ${quote(value)}`);
  }
  if (!range) return value;
  const [, digits, unit = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(value) ?? [];
  const scaled = Number(digits) * 1024 ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0);
  const number = unit ? Math.round(scaled) : scaled;
  if (Number.isInteger(number) && number >= range[0] && number <= range[1]) return number;
  const bounds = range[1] < Number.MAX_SAFE_INTEGER ? ` from ${range[0]} to ${range[1]}` : "";
  const words = choices ? ` or ${choices.join(" or ")}` : "";
  throw new UsageError(`${given} must be a whole number${bounds}${words}, not ${quote(value)}`);
}
