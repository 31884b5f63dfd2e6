import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { extractNames } from "../fasta/file_names.ts";
import { mapAhead, toArray } from "../base/iterate.ts";
import { locate } from "../storage/locate.ts";
import { builtin } from "../runtime/host.ts";
import { exists } from "../storage/failures.ts";
import { fileError } from "../../adapters/file/system.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import type { Flags } from "./flags.ts";
import { chooseSamples, withArchive } from "./open_archive.ts";
import { passwordOf } from "./password.ts";
import { isStandardOutput, outputOf, storageOf } from "./places.ts";
import { formatSize, Meter, plural } from "./progress.ts";
import { interruption, say } from "./terminal.ts";

interface Extraction {
  readonly archive: Archive;
  readonly samples: readonly Sample[];
  readonly flags: Flags;
  readonly signal: AbortSignal | undefined;
  /** Passes chunks on, and counts them for the progress bar. */
  counted(chunks: AsyncIterable<Uint8Array>, total: number | undefined): AsyncIterable<Uint8Array>;
}

export function runExtract({ operands: [place, ...words], flags }: CommandLine): Promise<void> {
  outputOf(flags);
  const isZip = isStandardOutput(flags.output) || /\.zip$/i.test(flags.output!);
  for (const flag of ["method", "level", "encrypt", "password-file"] as const) {
    if (!isZip && flags[flag] !== undefined) throw new UsageError(`--${flag} needs -o FILE.zip`);
  }
  if (!isZip && /\.(tar|tgz|gz|zst|xz|7z|fa|fasta|fna)$/i.test(flags.output!)) {
    throw new UsageError(
      "-o names a folder or a .zip; use cat for one file, or end a folder's name with /",
    );
  }
  const meter = new Meter(flags);
  let done = 0;
  async function* counted(
    chunks: AsyncIterable<Uint8Array>,
    total: number | undefined,
  ): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      meter.update(done += chunk.length, total);
      yield chunk;
    }
  }
  return withArchive(place, flags, async (archive) => {
    const chosen = await chooseSamples(archive, words);
    const samples = [...new Map(chosen.map((sample) => [sample.name, sample])).values()];
    const signal = isStandardOutput(flags.output) ? undefined : interruption();
    await (isZip ? toZip : toFolder)({ archive, samples, flags, signal, counted });
    meter.finish(`extracted ${plural(samples.length, "sample")} as ${formatSize(done)}`);
  });
}

async function toZip({ archive, samples, flags, signal, counted }: Extraction): Promise<void> {
  const encrypts = flags.encrypt || flags["password-file"] !== undefined;
  const password = encrypts ? await passwordOf(flags) : undefined;
  if (encrypts && !password) {
    throw new UsageError("--encrypt needs a password, in --password-file or GENOSEEK_ZIP_PASSWORD");
  }
  const { zip } = await import("../exports/zip/mod.ts");
  const { method, level, force: replace, "part-size": partSize } = flags;
  const store = await locate(outputOf(flags), storageOf(flags));
  const { size, stream } = await zip(archive, {
    samples: samples.map(({ name }) => name),
    method,
    level,
    password,
    signal,
  });
  const sizeHint = size ?? samples.reduce((sum, sample) => sum + sample.size + 1024, 0);
  await store.write(counted(stream, size), { replace, sizeHint, partSize, signal });
}

/** A damaged sample is reported and left out, and the others are still written. */
async function toFolder({ archive, samples, flags, signal, counted }: Extraction): Promise<void> {
  const { force: replace, "part-size": partSize } = flags;
  const folder = flags.output!.startsWith("file://")
    ? builtin("node:url")!.fileURLToPath(flags.output!)
    : flags.output!;
  const paths = extractNames(samples).map((name) => `${folder.replace(/\/+$/, "")}/${name}`);
  if (!/^\w\w+:\/\//.test(folder)) prepareFolder(folder, replace ? [] : paths);

  const total = samples.reduce((sum, { size }) => sum + size, 0);
  const ahead = samples.every(({ size }) => size < 8 << 20) ? 8 : 1;
  const results = mapAhead(samples.entries(), ahead, async ([i, { name, size }]) => {
    const store = await locate(paths[i], storageOf(flags));
    try {
      await store.write(counted(archive.bytes(name, { signal, reuseBuffers: true }), total), {
        replace,
        sizeHint: size,
        partSize,
        signal,
      });
      return true;
    } catch (error) {
      if (!hasCode(error, "corrupt")) throw error;
      say(`skipped ${quote(name)}: ${error.message}`);
      return false;
    }
  });
  const lost = (await toArray(results)).filter((written) => !written).length;
  if (lost > 0) {
    const problem = `${plural(lost, "damaged sample")} could not be extracted`;
    throw new GenoseekError("corrupt", `${problem}, out of ${samples.length}`);
  }
}

/** Makes the folder, and refuses before anything is written if one of `paths` is taken. */
function prepareFolder(folder: string, paths: readonly string[]): void {
  const fs = builtin("node:fs")!;
  try {
    if (fs.statSync(folder, { throwIfNoEntry: false })?.isFile()) {
      throw new GenoseekError("exists", `${folder} is a file; name a folder`);
    }
    fs.mkdirSync(folder, { recursive: true });
    const taken = paths.find((path) => fs.lstatSync(path, { throwIfNoEntry: false }));
    if (taken) throw exists(taken);
  } catch (error) {
    throw fileError("write", folder, error);
  }
}
