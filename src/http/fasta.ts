import { fromLatin1 } from "../base/bytes.ts";
import { LineWrapper } from "../fasta/wrap.ts";
import { mapAhead } from "../base/iterate.ts";
import { entriesIn, type Entry, type FastaLayouts, WIDTH } from "./fasta_layout.ts";
import type { Pace } from "./pace.ts";
import { fileRange } from "./range.ts";
import { type ByteRange, clip, type Resource } from "./resource.ts";
import type { View } from "./view.ts";

/** Whole lines of one contig, after its header if they are the first. */
interface Lines {
  /** In the file. */
  readonly offset: number;
  readonly header: string;
  readonly contig: number;
  readonly start: number;
  readonly end: number;
}

/** Short contigs are read this many at a time. */
const BATCH = 512;
const INDEX_CHUNK = 64 << 10;

/** Every response shares its buffer, which is free again as soon as a batch has been copied out. */
const wrapper = new LineWrapper(WIDTH);

export async function fasta(view: View, sample: string, layouts: FastaLayouts): Promise<Resource> {
  const { pace, signal } = view;
  const pinned = await view.pin(sample);
  const layout = await layouts.of(view, pinned);
  return {
    type: "text/plain",
    size: layout.size.fasta,
    rangeOf: fileRange,
    read(range) {
      const batches = batchesOf(entriesIn(view, pinned, layout, "fasta", range), range, pace);
      return mapAhead(batches, pace.ahead, async (batch) => {
        const regions = batch.map(({ contig, start, end }) => ({ sample, contig, start, end }));
        const sequences = await pinned.read((archive) => archive.sequences(regions, { signal }));
        const text = wrapper.records(batch.map(({ header }) => header), sequences);
        return clip(text, batch[0].offset, range).slice();
      });
    },
  };
}

/** The lines that `range` touches, in batches of about one window. */
async function* batchesOf(
  entries: AsyncIterable<Entry>,
  range: ByteRange,
  pace: Pace,
): AsyncGenerator<Lines[]> {
  let batch: Lines[] = [];
  let done = 0;
  let room = pace.window(done);
  for await (const entry of entries) {
    const { index: contig, length } = entry.contig;
    const first = entry.start.fasta + entry.header.length;
    const lineAt = (offset: number): number => Math.max(0, offset - first) / (WIDTH + 1);
    const endLine = Math.ceil(lineAt(Math.min(range.end, entry.end.fasta)));
    let line = Math.floor(lineAt(range.start));
    do {
      const next = Math.min(endLine, line + Math.ceil(room / WIDTH));
      const header = line === 0 ? entry.header : "";
      const offset = first + line * (WIDTH + 1) - header.length;
      const [start, end] = [line * WIDTH, Math.min(length, next * WIDTH)];
      batch.push({ offset, header, contig, start, end });
      line = next;
      done += end - start;
      room -= header.length + end - start;
      if (room > 0 && batch.length < BATCH) continue;
      yield batch;
      batch = [];
      room = pace.window(done);
    } while (line < endLine);
  }
  if (batch.length > 0) yield batch;
}

export async function fastaIndex(
  view: View,
  sample: string,
  layouts: FastaLayouts,
): Promise<Resource> {
  const pinned = await view.pin(sample);
  const layout = await layouts.of(view, pinned);
  return {
    type: "text/plain; charset=utf-8",
    size: layout.size.fai,
    rangeOf: fileRange,
    async *read(range) {
      let text = "";
      for await (const entry of entriesIn(view, pinned, layout, "fai", range)) {
        const at = entry.start.fai;
        text += entry.line.slice(Math.max(0, range.start - at), range.end - at);
        if (text.length < INDEX_CHUNK) continue;
        yield fromLatin1(text);
        text = "";
      }
      yield fromLatin1(text);
    },
  };
}
