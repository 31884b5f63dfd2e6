import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import { type CommandLine, UsageError } from "./arguments.ts";
import { chooseSamples, withArchive } from "./open_archive.ts";
import { print, say } from "./terminal.ts";

/** Some bytes of one sample. */
interface Slice {
  readonly name: string | undefined;
  readonly offset: number;
  readonly length: number;
}

export function runCat({ operands: [place, ...words], flags }: CommandLine): Promise<void> {
  const { offset = 0, length = Infinity } = flags;
  if (flags.prefix && (flags.offset ?? flags.length) !== undefined) {
    throw new UsageError("--offset and --length count original bytes, and do not go with --prefix");
  }
  return withArchive(place, flags, async (archive) => {
    if (flags.prefix) {
      return await printPrefixed(archive, await chooseSamples(archive, words, flags));
    }
    // Another tool's zstd file may have to be read to its end to learn its size, so it is not asked.
    const slices = words.length === 0 && !flags.where && archive.format === "zstd"
      ? [{ name: undefined, offset, length }]
      : slicesOf(await chooseSamples(archive, words, flags), offset, length);
    await printSlices(archive, slices);
  });
}

/** `offset` and `length` count along all the samples, one after another. */
function slicesOf(samples: readonly Sample[], offset: number, length: number): Slice[] {
  const slices: Slice[] = [];
  let start = 0;
  for (const { name, size } of samples) {
    const from = Math.max(offset, start), to = Math.min(offset + length, start + size);
    if (from < to) slices.push({ name, offset: from - start, length: to - from });
    start += size;
  }
  if (offset <= start) return slices;
  throw new GenoseekError(
    "invalid-argument",
    `offset ${offset} is past the end, which is at ${start}`,
  );
}

async function printSlices(archive: Archive, slices: readonly Slice[]): Promise<void> {
  let unended: string | undefined;
  for await (const { name, chunks, first } of begin(archive, slices)) {
    if (unended && first?.[0] === 0x3e) {
      say(`note: ${quote(unended)} has no final line end, so the next header joins its last line`);
    }
    for await (const chunk of chunks) {
      unended = chunk.at(-1) === 10 || chunk.at(-1) === 13 ? undefined : name;
      await print(chunk);
    }
  }
}

/** Prints the samples as one FASTA file whose contigs are named `SAMPLE#CONTIG`. */
async function printPrefixed(archive: Archive, samples: readonly Sample[]): Promise<void> {
  const { prefixHeaders } = await import("../exports/fasta/prefix.ts");
  const other = samples.find(({ contigs, size }) => contigs === 0 && size > 0);
  if (other) {
    const problem = `${quote(other.name)} has no contigs whose names could take a prefix`;
    throw new GenoseekError("invalid-argument", `${problem}; name the FASTA samples only`);
  }
  const spaced = samples.find(({ name }) => name.includes(" "));
  if (spaced) {
    say(
      `note: a space would end a contig's name, so those in ${
        quote(spaced.name)
      } and the like become _`,
    );
  }
  const slices = samples.map(({ name, size }) => ({ name, offset: 0, length: size }));
  for await (const { name, chunks } of begin(archive, slices)) {
    const prefix = `${name!.replaceAll(" ", "_")}#`;
    for await (const chunk of prefixHeaders(chunks, prefix)) await print(chunk);
  }
}

/** A slice whose first chunk has been read. `chunks` gives that one too. */
interface BegunSlice {
  readonly name: string | undefined;
  readonly first: Uint8Array | undefined;
  readonly chunks: AsyncIterable<Uint8Array>;
}

/** Starts on the next slices while one is printed, so that no thread or connection waits in between. */
function begin(archive: Archive, slices: readonly Slice[]): AsyncIterable<BegunSlice> {
  const largest = slices.reduce((most, { length }) => Math.max(most, length), 0);
  const ahead = largest < 1 << 20 ? 32 : largest < 16 << 20 ? 3 : 1;
  return mapAhead(slices, ahead, async ({ name, ...range }) => {
    const rest = archive.bytes(name, { ...range, reuseBuffers: true })[Symbol.asyncIterator]();
    const first = await rest.next();
    async function* chunks(): AsyncGenerator<Uint8Array> {
      for (let next = first; !next.done; next = await rest.next()) yield next.value;
    }
    return { name, first: first.value, chunks: chunks() };
  });
}
