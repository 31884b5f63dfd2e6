import type { Archive } from "../read/archive.ts";
import { locate } from "../storage/locate.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { Placer } from "./get/placer.ts";
import { RecordWriter } from "./get/records.ts";
import { checkSources, readRequests, requestsAsTheyArrive } from "./get/requests.ts";
import { withArchive } from "./open_archive.ts";
import { includesPlace, isStandardOutput, storageOf } from "./places.ts";
import { interruption, print, say } from "./terminal.ts";

export function runGet({ operands: [place, ...texts], flags }: CommandLine): Promise<void> {
  checkSources(place, texts, flags);
  const output = isStandardOutput(flags.output) ? undefined : flags.output;
  if (output !== undefined) checkOutput(output, place, flags);
  return withArchive(place, flags, async (archive) => {
    if (output === undefined) {
      for await (const bytes of fastaOf(archive, texts, flags)) await print(bytes);
      return;
    }
    const signal = interruption();
    const store = await locate(output, storageOf(flags));
    await store.write(fastaOf(archive, texts, flags, signal), { replace: flags.force, signal });
  });
}

function checkOutput(output: string, archive: string, flags: Flags): void {
  const inputs = [archive, flags["region-file"], flags.bed, flags.gff];
  if (includesPlace(inputs.filter((input) => input !== undefined), output)) {
    throw new UsageError("-o names one of the inputs");
  }
  if (/\.(gz|bgz|bgzf|bz2|xz|zst|zip|gsk)$/i.test(output)) {
    throw new UsageError("get writes plain FASTA; leave out -o and pipe it to a compressor");
  }
}

/** The stages of `get`: read the requests, place them on contigs, then fetch and lay out the bases. */
async function* fastaOf(
  archive: Archive,
  texts: readonly string[],
  flags: Flags,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const placer = await Placer.open(archive, flags);
  const writer = new RecordWriter(archive, flags, signal);
  // Several samples are printed one after another, which takes the whole list.
  const isLive = flags["region-file"] === "-" && !placer.spansSamples;
  const batches = isLive
    ? requestsAsTheyArrive(texts, flags, signal)
    : [await readRequests(texts, flags)];
  let isEmpty = true;
  for await (const requests of batches) {
    const { records, failure } = await placer.place(requests);
    // What a pipe has been answered must not depend on how its lines were cut into batches.
    if (!failure || isLive) yield* writer.write(records);
    if (failure) throw failure;
    isEmpty &&= records.length === 0 && requests.every(({ optional }) => optional);
  }
  if (isEmpty) say("warning: the file names no regions");
  placer.finish();
}
