import { Buffer } from "node:buffer";
import { collection, readContigs } from "../corpus.ts";
import { writeChunks } from "../generate.ts";
import { prefixTable } from "../prefixes.ts";
import type { Report } from "../report.ts";
import { scaled } from "../scale.ts";
import { DISK, scratch } from "../scratch.ts";
import { outbreak } from "../simulate.ts";

const COUNTS = [200, 600, 2000].map(scaled);

export async function measure(): Promise<Report> {
  using disk = scratch(DISK);
  const founders = collection("saur")
    .map((path) => Buffer.from(readContigs(path).map(({ bases }) => bases).join("")));
  const inputs = Array.from(
    outbreak(founders, COUNTS.at(-1)!),
    (draft, i) => writeChunks(disk.file(`isolate${i}.fa`), [draft]),
  );
  const caption = "A longer outbreak, simulated on the same model with another seed:";
  return { tables: [await prefixTable(caption, inputs, COUNTS)], goals: [] };
}
