/** Gathers what `get` is asked for. Each kind of file loads its own parser, and only that. */

import { hasCode } from "../../base/errors.ts";
import type { Request } from "../../inputs/tables/request.ts";
import { UsageError } from "../arguments.ts";
import type { Flags } from "../flags.ts";
import { say } from "../terminal.ts";

export function checkSources(archive: string, texts: readonly string[], flags: Flags): void {
  const files = [flags["region-file"], flags.bed, flags.gff];
  if (flags.feature && flags.gff === undefined) throw new UsageError("--feature needs --gff");
  if (texts.length === 0 && files.every((file) => file === undefined)) {
    throw new UsageError("no region was given");
  }
  if (flags["all-samples"] && flags.sample !== undefined) {
    throw new UsageError("give --sample or --all-samples, not both");
  }
  if ([archive, ...files].filter((file) => file === "-").length > 1) {
    throw new UsageError("standard input can be read only once");
  }
}

/** Every request, in samtools' order: the region file first. */
export async function readRequests(texts: readonly string[], flags: Flags): Promise<Request[]> {
  const path = flags["region-file"];
  if (path === undefined) return otherRequests(texts, flags);
  const { RegionList } = await import("../../inputs/tables/region_list.ts");
  const listed = new RegionList(flags.stranded).read(await tableAt(path));
  return listed.concat(await otherRequests(texts, flags));
}

/** The same where the region file is standard input: a batch whenever lines have arrived. */
export async function* requestsAsTheyArrive(
  texts: readonly string[],
  flags: Flags,
  signal?: AbortSignal,
): AsyncGenerator<Request[]> {
  const others = await otherRequests(texts, flags);
  const { RegionList } = await import("../../inputs/tables/region_list.ts");
  const list = new RegionList(flags.stranded);
  for await (const lines of (await import("../lines.ts")).arrivingLines(signal)) {
    yield list.read(lines);
  }
  yield others;
}

async function otherRequests(texts: readonly string[], flags: Flags): Promise<Request[]> {
  const typed: Request[] = texts.map((text) => ({ text }));
  return typed.concat(
    flags.bed === undefined ? [] : await intervalsOf(flags.bed, flags),
    flags.gff === undefined ? [] : await featuresOf(flags.gff, flags),
  );
}

async function tableAt(path: string) {
  return (await import("../lines.ts")).readTableFile(path);
}

async function intervalsOf(path: string, flags: Flags): Promise<Request[]> {
  const { parseBed } = await import("../../inputs/tables/bed.ts");
  const requests = parseBed(await tableAt(path), flags);
  const unstranded = flags.stranded && requests.find(({ strand }) => strand === undefined);
  if (unstranded) {
    say(
      `warning: line ${unstranded.line} of ${unstranded.file} has no strand, which BED has in ` +
        "its sixth column; such lines are printed on the plus strand",
    );
  }
  return requests;
}

async function featuresOf(path: string, flags: Flags): Promise<Request[]> {
  const { Annotation } = await import("../../inputs/tables/features.ts");
  const annotation = new Annotation(await tableAt(path));
  return flags.feature?.flatMap((word) => {
    try {
      return annotation.choose(word);
    } catch (error) {
      if (!flags.continue || !hasCode(error, "not-found")) throw error;
      say(`warning: ${error.message}`);
      return [];
    }
  }) ?? annotation.all();
}
