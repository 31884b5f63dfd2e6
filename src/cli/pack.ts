import type { AppendOptions, CompactOptions, EditOptions, Summary } from "../api/options.ts";
import { UNUSED_PASSWORD } from "../inputs/context.ts";
import type { Input } from "../inputs/types.ts";
import { quote } from "../base/errors.ts";
import { garbageCollector } from "../runtime/garbage.ts";
import type { Location } from "../storage/store.ts";
import { append, merge, pack } from "../api/write.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { passwordOf } from "./password.ts";
import {
  archiveAt,
  includesPlace,
  isStandardOutput,
  outputOf,
  readLocal,
  storageOf,
} from "./places.ts";
import { formatSize, Meter, plural } from "./progress.ts";
import { interruption, say } from "./terminal.ts";

export const ZSTD_NAME = /\.zstd?$/i;

export async function runPack({ operands, flags }: CommandLine): Promise<void> {
  const output = archiveOutput(flags);
  const { inputs, options, meter } = await prepare(operands, flags, flags.output!);
  const summary = await pack(inputs, output, { ...options, force: flags.force });
  const ratio = summary.size > 0 ? ` (${(summary.size / summary.storedSize).toFixed(2)}x)` : "";
  meter.finish(`packed ${describe(summary)} to ${formatSize(summary.storedSize)}${ratio}`);
}

export async function runAppend(
  { operands: [archive, ...operands], flags }: CommandLine,
): Promise<void> {
  if (archive === "-") throw new UsageError("append needs an archive that it can replace, not -");
  const { "skip-existing": skipExisting, replace } = flags;
  if (skipExisting && replace) throw new UsageError("give --skip-existing or --replace, not both");
  const { inputs, options, meter } = await prepare(operands, flags, archive);
  const summary = await append(archive, inputs, { ...options, skipExisting, replace });
  if (summary.samples === 0) return meter.finish("found nothing to add");
  meter.finish(`appended ${describe(summary)} to make ${formatSize(summary.storedSize)}`);
}

export async function runMerge({ operands, flags }: CommandLine): Promise<void> {
  const output = archiveOutput(flags);
  const meter = new Meter(flags);
  const summary = await merge(await Promise.all(operands.map(archiveAt)), output, {
    ...writingOptions(flags, flags.output!),
    force: flags.force,
  });
  if (ZSTD_NAME.test(flags.output!)) await noteCodec(flags);
  meter.finish(`merged ${describe(summary)} into ${formatSize(summary.storedSize)}`);
}

export function archiveOutput(flags: Flags): Location {
  if (/\.(zip|agc|tar|gz)$/i.test(flags.output ?? "")) {
    throw new UsageError(
      "-o names another tool's format; call the archive .gsk, or .zst for the text codec",
    );
  }
  return outputOf(flags);
}

/** A .zst name suggests that `zstd -d` restores the files. */
async function noteCodec(flags: Flags): Promise<void> {
  const { withArchive } = await import("./open_archive.ts");
  await withArchive(flags.output!, flags, async (archive) => {
    for await (const { name, codec } of archive.samples({ metadata: false })) {
      if (codec === "dna") {
        return say(`note: ${quote(name)} has the dna codec, which zstd -d cannot restore`);
      }
    }
  });
}

function describe({ samples, size }: Summary): string {
  return `${plural(samples, "sample")} of ${formatSize(size)}`;
}

async function prepare(
  operands: string[],
  flags: Flags,
  archive: string,
): Promise<{ inputs: Input[]; options: AppendOptions; meter: Meter }> {
  const { name, "inputs-from": list } = flags;
  const listed = list === undefined ? [] : await (await import("./lines.ts")).readInputList(list);
  const places = operands.concat(listed.map(({ location }) => location));
  if (places.length === 0 && list === undefined) throw new UsageError("no input was given");
  if (name !== undefined && places.length > 1) throw new UsageError("--name is for one input only");
  if ([...places, list, flags["password-file"]].filter((place) => place === "-").length > 1) {
    throw new UsageError("standard input can be read only once");
  }
  // Only an archive is worth packing over itself.
  if (flags.force && !/\.(gsk|zst)$/i.test(archive) && includesPlace(places, archive)) {
    throw new UsageError("-o names one of the inputs");
  }
  const password = await passwordOf(flags);
  const writing = writingOptions(flags, archive), meter = new Meter(flags);
  return {
    inputs: places.map((place, i) => {
      const { name: listedName, metadata } = listed[i - operands.length] ?? {};
      const given = name ?? listedName;
      return place === "-"
        ? { name: given ?? "stdin", data: readLocal("-", writing.signal), metadata }
        : { name: given, location: place, metadata };
    }),
    meter,
    options: {
      ...writing,
      ...packingOptions(flags, meter),
      codec: flags.codec ?? (ZSTD_NAME.test(archive) ? "text" : undefined),
      digests: flags.digests,
      include: flags.include,
      where: flags.where,
      toFasta: flags["to-fasta"],
      password,
      onNote(note) {
        // A password in the environment may be there for other commands.
        if (note !== UNUSED_PASSWORD || flags["password-file"] !== undefined) say(`note: ${note}`);
      },
    },
  };
}

/** The options of any command that writes to `place`. */
export function writingOptions(flags: Flags, place: string): EditOptions {
  return {
    partSize: flags["part-size"],
    storage: storageOf(flags),
    // Standard output needs no cleaning up, and a write that is blocked would not hear a signal.
    signal: isStandardOutput(place) ? undefined : interruption(),
    onNote: (note) => say(`note: ${note}`),
  };
}

/** The options of any command that compresses. */
export function packingOptions(flags: Flags, meter: Meter): CompactOptions {
  const { level, threads, memory, exclude, parity } = flags;
  // This keeps a long pack's memory flat. The library does without, as its host's heap may be large.
  const collect = garbageCollector({ wait: false });
  let stored = 0;
  return {
    level,
    threads,
    memory,
    exclude,
    parity,
    frameSize: flags["frame-size"],
    runSize: flags["run-size"],
    onProgress({ size, storedSize, totalSize, samples, totalSamples }) {
      meter.update(size, totalSize, samples, totalSamples);
      collect(storedSize - stored);
      stored = storedSize;
    },
  };
}
