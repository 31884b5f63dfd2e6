import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import { type Destination, fileNamesOf, type Form, writeSample } from "../exports/files.ts";
import { mapAhead, toArray } from "../base/iterate.ts";
import { noteLostEncryption } from "../storage/encryption.ts";
import { locate } from "../storage/locate.ts";
import type { Location } from "../storage/store.ts";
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

/** What `-o` names. */
type Target = "zip" | "folder" | "one file";

interface Extraction {
  readonly archive: Archive;
  readonly samples: readonly Sample[];
  readonly flags: Flags;
  readonly meter: Meter;
  readonly signal: AbortSignal | undefined;
  /** Writes one file. Each note about the destination is said once. */
  write(place: Location, chunks: AsyncIterable<Uint8Array>, sizeHint: number): Promise<void>;
}

export function runExtract({ operands: [place, ...words], flags }: CommandLine): Promise<void> {
  const target = targetOf(flags);
  checkFlags(flags, target);
  const meter = new Meter(flags);
  return withArchive(place, flags, async (archive) => {
    const chosen = await chooseSamples(archive, words, flags);
    const samples = [...new Map(chosen.map((sample) => [sample.name, sample])).values()];
    if (target === "one file" && samples.length !== 1) {
      const problem = `-o names one file, but ${plural(samples.length, "sample")} would be written`;
      throw new UsageError(`${problem}; name one sample, or give a folder`);
    }
    const signal = isStandardOutput(flags.output) ? undefined : interruption();
    const extraction = {
      archive,
      samples,
      flags,
      meter,
      signal,
      write: writer(place, flags, signal),
    };
    const written = await (target === "zip" ? toZip(extraction) : toFiles(extraction, target));
    meter.finish(`extracted ${plural(samples.length, "sample")} as ${formatSize(written)}`);
  });
}

function writer(
  source: string,
  flags: Flags,
  signal: AbortSignal | undefined,
): Extraction["write"] {
  const { force: replace, "part-size": partSize } = flags;
  const storage = storageOf(flags);
  const said = new Set<string>();
  function onNote(note: string): void {
    if (!said.has(note)) say(`note: ${note}`);
    said.add(note);
  }
  // A ZIP with a password is encrypted in its own way, and standard output is not kept.
  let isChecked = flags.encrypt || flags["password-file"] !== undefined ||
    isStandardOutput(flags.output);
  return async (place, chunks, sizeHint) => {
    const store = await locate(place, storage);
    await store.write(chunks, { replace, sizeHint, partSize, signal, onNote });
    if (isChecked) return;
    isChecked = true;
    await noteLostEncryption([await locate(source, storage)], store, { onNote, signal });
  };
}

function targetOf(flags: Flags): Target {
  outputOf(flags);
  const { format, index } = flags;
  const output = flags.output!;
  if (isStandardOutput(output)) return format ? "one file" : "zip";
  if (/\.zip$/i.test(output)) return "zip";
  const fileName = format === "bgzip"
    ? /\.b?gz$/i
    : format === "2bit"
    ? /\.2bit$/i
    : index && /\.(fa|fasta|fna)$/i;
  if (fileName && fileName.test(output)) return "one file";
  if (!/\.(tar|tgz|gz|zst|xz|7z|fa|fasta|fna)$/i.test(output)) return "folder";
  throw new UsageError(
    "-o names a folder or a .zip; use cat or --format for one file, or end a folder's name with /",
  );
}

function checkFlags(flags: Flags, target: Target): void {
  const { format, index, level } = flags;
  if (index && isStandardOutput(flags.output)) {
    throw new UsageError("--index writes several files, so -o cannot be standard output");
  }
  if (target === "zip") {
    if (format || index) throw new UsageError("--format and --index need a folder, not a ZIP");
    return;
  }
  for (const flag of ["method", "encrypt", "password-file"] as const) {
    if (flags[flag] !== undefined) throw new UsageError(`--${flag} needs -o FILE.zip`);
  }
  if (level === undefined) return;
  if (format !== "bgzip") throw new UsageError("--level needs -o FILE.zip or --format bgzip");
  if (level > 9) throw new UsageError(`--level must be from 1 to 9 for bgzip, not ${level}`);
}

/** Passes chunks on, and tells `onBytes` the length of each. */
async function* counted(
  chunks: AsyncIterable<Uint8Array>,
  onBytes: (length: number) => void,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    onBytes(chunk.length);
    yield chunk;
  }
}

/** Returns the number of bytes written. */
async function toZip(
  { archive, samples, flags, meter, signal, write }: Extraction,
): Promise<number> {
  const encrypts = flags.encrypt || flags["password-file"] !== undefined;
  const password = encrypts ? await passwordOf(flags) : undefined;
  if (encrypts && !password) {
    throw new UsageError("--encrypt needs a password, in --password-file or GENOSEEK_ZIP_PASSWORD");
  }
  const { zip } = await import("../exports/zip/mod.ts");
  const { method, level } = flags;
  const { size, stream } = await zip(archive, {
    samples: samples.map(({ name }) => name),
    method,
    level,
    password,
    signal,
  });
  const sizeHint = size ?? samples.reduce((sum, sample) => sum + sample.size + 1024, 0);
  let written = 0;
  const chunks = counted(stream, (length) => meter.update(written += length, size));
  await write(outputOf(flags), chunks, sizeHint);
  return written;
}

/**
 * Returns the number of bytes written. A sample that is damaged, or cannot take the form asked for,
 * is reported and left out, and the others are still written.
 */
async function toFiles(
  { archive, samples, flags, meter, signal, write }: Extraction,
  target: Target,
): Promise<number> {
  const form: Form = { format: flags.format, index: flags.index, level: flags.level };
  const output = flags.output!.startsWith("file://")
    ? builtin("node:url")!.fileURLToPath(flags.output!)
    : flags.output!;
  const toStandardOutput = isStandardOutput(output);
  const isLocal = !/^\w\w+:\/\//.test(output);
  const cut = output.lastIndexOf("/") + 1;
  const prefix = target === "folder" ? output.replace(/\/*$/, "/") : output.slice(0, cut);
  const names = fileNamesOf(samples, form, target === "folder" ? undefined : output.slice(cut));
  if (isLocal && !toStandardOutput) {
    const all = names.flatMap(({ main, indexes = {} }) => [main, ...Object.values(indexes)]);
    prepareFolder(
      prefix.replace(/(?<=.)\/$/, "") || ".",
      flags.force ? [] : all.map((name) => prefix + name),
    );
  }
  if (form.index && form.format === "2bit") {
    say("note: a 2bit file holds its own index, so --index adds nothing");
  }

  const total = samples.reduce((sum, { size }) => sum + size, 0);
  let done = 0;
  let written = 0;
  const destination: Destination = {
    async write(name, chunks, sizeHint) {
      const place = toStandardOutput ? outputOf(flags) : prefix + name;
      let size = 0;
      await write(place, counted(chunks, (length) => size += length), sizeHint);
      written += size;
    },
    urlOf: (name) =>
      isLocal ? builtin("node:url")!.pathToFileURL(prefix + name).href : encodeURI(prefix + name),
    onProgress: (bytes) => meter.update(done += bytes, total),
    onNote: (note) => say(`note: ${note}`),
    signal,
  };

  const ahead = samples.every(({ size }) => size < 8 << 20) ? 8 : 1;
  const failures = await toArray(mapAhead(samples.entries(), ahead, async ([i, sample]) => {
    try {
      await writeSample(archive, sample, names[i], form, destination);
    } catch (error) {
      if (!hasCode(error, "corrupt") && !hasCode(error, "invalid-input")) throw error;
      say(`skipped ${quote(sample.name)}: ${error.message}`);
      return error.code;
    }
  }));
  const lost = failures.filter(Boolean).length;
  if (lost === 0) return written;
  const code = failures.includes("invalid-input") ? "invalid-input" : "corrupt";
  const what = plural(lost, code === "corrupt" ? "damaged sample" : "sample");
  throw new GenoseekError(code, `${what} could not be extracted, out of ${samples.length}`);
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
