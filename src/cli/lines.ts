import { statusOf } from "../../adapters/file/system.ts";
import type { ListedInput } from "../inputs/tables/input_list.ts";
import { readTable, readTableAsItArrives, type TableText } from "../inputs/tables/text.ts";
import { readLocal } from "./places.ts";
import { say } from "./terminal.ts";

const note = (message: string): void => say(`note: ${message}`);

/** The text of a table in a local file, or on standard input for `-`. */
export function readTableFile(path: string): Promise<TableText> {
  return readTable(readLocal(path), path === "-" ? "standard input" : path, note);
}

/** The lines of standard input, as they arrive. */
export function arrivingLines(signal?: AbortSignal): AsyncIterable<TableText> {
  return readTableAsItArrives(readLocal("-", signal), "standard input", note);
}

export async function readLines(path: string): Promise<string[]> {
  return (await readTableFile(path)).text.split("\n");
}

/** The rows of an `--inputs-from` list. */
export async function readInputList(path: string): Promise<ListedInput[]> {
  const { parseInputList } = await import("../inputs/tables/input_list.ts");
  return parseInputList(await readTableFile(path), exists);
}

/** A path that may not be looked at counts as there, so that opening it reports the real cause. */
function exists(path: string): boolean {
  try {
    return Boolean(statusOf(path));
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    return path !== "" && !["ENOENT", "ENOTDIR", "ENAMETOOLONG"].includes(code);
  }
}
