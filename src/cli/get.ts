import type { Archive, Region } from "../read/archive.ts";
import { RegionFinder } from "../read/regions.ts";
import type { Sample } from "../base/types.ts";
import { fromLatin1, latin1 } from "../base/bytes.ts";
import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { type Reading, readingsOf } from "../fasta/region.ts";
import { LineWrapper } from "../fasta/wrap.ts";
import { mapAhead, toArray } from "../base/iterate.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { withArchive } from "./open_archive.ts";
import { print, say } from "./terminal.ts";

/** A region as it was asked for. */
interface Request {
  readonly text: string;
  readonly readings: readonly Reading[];
}

/** A FASTA record to print. */
interface Output extends Region {
  readonly title: string;
  readonly start: number;
  readonly end: number;
}

/**
 * Longer regions are streamed. Shorter ones are fetched together, up to this many bases or regions.
 * A group decodes each of its frames once, so smaller groups are slower on whatever outgrows the cache.
 */
const GROUP_BASES = 4 << 20;
const GROUP_REGIONS = 1024;
/** Names that are looked up at once, and so share requests. */
const LOOK_UPS = 64;
const MAX_WARNINGS = 20;

export async function runGet({ operands: [place, ...texts], flags }: CommandLine): Promise<void> {
  if (flags["all-samples"] && flags.sample !== undefined) {
    throw new UsageError("give --sample or --all-samples, not both");
  }
  const requests = await requestsOf(texts, flags);
  if (requests.length === 0) say("warning: the file names no regions");
  await withArchive(place, flags, async (archive) => {
    const outputs = flags["all-samples"]
      ? await placeInAll(archive, requests, flags)
      : await placeInOne(archive, requests, flags);
    await printOutputs(archive, outputs, flags.width ?? 60);
  });
}

/** In samtools' order: the region file first. */
async function requestsOf(
  texts: string[],
  { "region-file": list, bed }: Flags,
): Promise<Request[]> {
  if (texts.length === 0 && list === undefined && bed === undefined) {
    throw new UsageError("no region was given");
  }
  if (list !== undefined) texts = (await (await import("./lines.ts")).readList(list)).concat(texts);
  const requests: Request[] = texts.map((text) => ({ text, readings: readingsOf(text) }));
  if (bed === undefined) return requests;
  const [{ readLines }, { parseBed }] = await Promise.all([
    import("./lines.ts"),
    import("../fasta/bed.ts"),
  ]);
  return requests.concat(
    parseBed(await readLines(bed), bed === "-" ? "standard input" : bed).map((it) => ({
      text: `${it.name}:${it.start + 1}-${it.end}`,
      readings: [it],
    })),
  );
}

let warnings = 0;

function warnClamped(title: string, end: number): void {
  if (++warnings <= MAX_WARNINGS) {
    say(`warning: ${quote(title)} is cut short, as its contig ends at ${end}`);
  } else if (warnings === MAX_WARNINGS + 1) say("warning: more regions are cut short too");
}

/** What makes an Output of a request, in one sample. */
async function placer(
  archive: Archive,
  sample: Sample,
  requestCount: number,
  flags: Flags,
): Promise<(request: Request) => Promise<Output>> {
  const finder = new RegionFinder(archive, sample.name);
  if (requestCount > 8 && requestCount * 32 > sample.contigs) await finder.preload();
  const reverse = flags["reverse-complement"];
  const prefix = flags["all-samples"] ? `${sample.name}#` : "";
  return async ({ text, readings }) => {
    const { contig, start, end, clamped } = await finder.place(text, readings);
    if (clamped) warnClamped(prefix + text, end);
    const title = `${prefix}${text}${reverse ? "/rc" : ""}`;
    return {
      title,
      sample: sample.name,
      contig: contig.index,
      start,
      end,
      strand: reverse ? "-" : "+",
    };
  };
}

async function placeInOne(
  archive: Archive,
  requests: readonly Request[],
  flags: Flags,
): Promise<Output[]> {
  const sample = await archive.sample(flags.sample);
  if (sample.contigs === 0) {
    const remedy = archive.format === "zstd" ? "pack makes an archive that has" : "cat prints it";
    throw new GenoseekError(
      "not-found",
      `${quote(sample.name)} has no FASTA index, and so no regions; ${remedy}`,
    );
  }
  const place = await placer(archive, sample, requests.length, flags);
  const outputs: Output[] = [];
  for (let at = 0; at < requests.length; at += LOOK_UPS) {
    for (const result of await Promise.allSettled(requests.slice(at, at + LOOK_UPS).map(place))) {
      if (result.status === "rejected") throw result.reason;
      outputs.push(result.value);
    }
  }
  return outputs;
}

/** A sample that lacks a region is passed over with a warning. A region that all lack is an error. */
async function placeInAll(
  archive: Archive,
  requests: readonly Request[],
  flags: Flags,
): Promise<Output[]> {
  const results = await toArray(mapAhead(archive.samples(), LOOK_UPS, async (sample) => {
    const placeRequest = await placer(archive, sample, requests.length, flags);
    return Promise.all(requests.map((request) =>
      placeRequest(request).catch((error) => {
        if (!hasCode(error, "not-found") && !hasCode(error, "invalid-argument")) throw error;
        return `${quote(sample.name)}: ${error.message}`;
      })
    ));
  }));
  requests.forEach(({ text }, i) => {
    const misses = results.map((outputs) => outputs[i]).filter((output) =>
      typeof output === "string"
    );
    if (misses.length === 0) return;
    if (misses.length === results.length) {
      throw new GenoseekError("not-found", `no sample has ${quote(text)}; in ${misses[0]}`);
    }
    say(
      `warning: ${misses.length} of ${results.length} samples lack ${quote(text)}, such as ${
        misses[0]
      }`,
    );
  });
  return results.flat().filter((output) => typeof output !== "string");
}

async function printOutputs(
  archive: Archive,
  outputs: readonly Output[],
  width: number,
): Promise<void> {
  const lines = new LineWrapper(width);
  const fetched = mapAhead(groupsOf(outputs), 2, async (group) => {
    return { group, sequences: isLong(group[0]) ? undefined : await archive.sequences(group) };
  });
  for await (const { group, sequences } of fetched) {
    if (sequences) {
      await print(lines.records(group.map(headerOf), sequences));
      continue;
    }
    await print(fromLatin1(headerOf(group[0])));
    for await (const bases of archive.bases(group[0].contig, group[0])) {
      await print(lines.wrap(bases, false));
    }
    await print(lines.wrap(new Uint8Array(0), true));
  }
}

/** With a character for each byte, as sequences have. */
function headerOf({ title }: Output): string {
  return `>${/^[ -~]*$/.test(title) ? title : latin1(new TextEncoder().encode(title))}\n`;
}

function isLong({ start, end }: Output): boolean {
  return end - start > GROUP_BASES;
}

function* groupsOf(outputs: readonly Output[]): Generator<Output[]> {
  let group: Output[] = [];
  let bases = 0;
  for (const output of outputs) {
    const length = output.end - output.start;
    if (group.length === GROUP_REGIONS || (group.length > 0 && bases + length > GROUP_BASES)) {
      yield group;
      group = [];
      bases = 0;
    }
    group.push(output);
    bases += length;
  }
  if (group.length > 0) yield group;
}
