import { Buffer } from "node:buffer";
import { writeFile } from "node:fs/promises";
import { collection, readContigs } from "../corpus.ts";
import { prefixTable } from "../prefixes.ts";
import type { Report } from "../report.ts";
import { run } from "../run.ts";
import { scaled } from "../scale.ts";
import { DISK, scratch } from "../scratch.ts";
import { outbreak } from "../simulate.ts";

const COUNTS = [200, 600, 2000].map(scaled);

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const founders = collection("saur")
    .map((path) => Buffer.from(readContigs(path).map(({ bases }) => bases).join("")));
  const inputs = Array.from({ length: COUNTS.at(-1)! }, (_, i) => disk.file(`isolate${i}.fa`));
  const drafts = outbreak(founders, inputs.length);
  for (const path of inputs) await writeFile(path, drafts.next().value);
  // Writing back would otherwise slow what is timed next.
  await run(["sync", "--file-system", disk.path]);
  const caption = "A longer outbreak, simulated on the same model with another seed:";
  return { tables: [await prefixTable(caption, inputs, COUNTS)], goals: [] };
}
