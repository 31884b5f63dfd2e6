import { environment } from "../runtime/process.ts";
import type { Flags } from "./flags.ts";
import { readLines } from "./lines.ts";

/** The password of a ZIP, from the first line of --password-file or else from the environment. */
export async function passwordOf(flags: Flags): Promise<string | undefined> {
  const path = flags["password-file"];
  if (path === undefined) return environment("GENOSEEK_ZIP_PASSWORD") || undefined;
  return (await readLines(path))[0];
}
