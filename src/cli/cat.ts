import type { Archive } from "../read/archive.ts";
import type { Sample } from "../base/types.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { mapAhead } from "../base/iterate.ts";
import type { CommandLine } from "./arguments.ts";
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
  return withArchive(place, flags, async (archive) => {
    // Another tool's zstd file may have to be read to its end to learn its size, so it is not asked.
    const slices = words.length === 0 && archive.format === "zstd"
      ? [{ name: undefined, offset, length }]
      : slicesOf(await chooseSamples(archive, words), offset, length);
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

/** The next samples are begun while one is printed, so that no thread or connection waits between them. */
async function printSlices(archive: Archive, slices: readonly Slice[]): Promise<void> {
  const largest = slices.reduce((most, { length }) => Math.max(most, length), 0);
  const ahead = largest < 1 << 20 ? 32 : largest < 16 << 20 ? 3 : 1;
  const begun = mapAhead(slices, ahead, async ({ name, ...range }) => {
    const chunks = archive.bytes(name, { ...range, reuseBuffers: true })[Symbol.asyncIterator]();
    return { name, chunks, first: await chunks.next() };
  });
  let unended: string | undefined;
  for await (const { name, chunks, first } of begun) {
    if (unended && first.value?.[0] === 0x3e) {
      say(`note: ${quote(unended)} has no final line end, so the next header joins its last line`);
    }
    for (let next = first; !next.done; next = await chunks.next()) {
      unended = next.value.at(-1) === 10 || next.value.at(-1) === 13 ? undefined : name;
      await print(next.value);
    }
  }
}
