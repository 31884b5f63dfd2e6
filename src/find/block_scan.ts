import { latin1 } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { countBelow } from "../base/search.ts";
import { loadBlock } from "../codecs/dna/load.ts";
import { contigName } from "../fasta/header.ts";
import type { Placed } from "../format/page.ts";
import { type BlockRow, BY, readContigColumns } from "../format/rows.ts";
import { blockRead, readBases } from "../read/bases.ts";
import type { HealingFrames } from "../read/healing_frames.ts";
import type { Manifest } from "../read/manifest.ts";
import { turnIfDue } from "../runtime/schedule.ts";
import type { Kernels, Mark } from "./kernels.ts";
import type { MarkedBlocks } from "./marked_blocks.ts";
import { SEED_WIDTH } from "./plan.ts";
import type { ReadAhead } from "./read_ahead.ts";
import { type PlacedContig, SCAN_STEP, type Target } from "./target.ts";

/** What the samples of one search share. */
export interface BlockSearch {
  readonly frames: HealingFrames;
  readonly kernels: Kernels;
  readonly blocks: MarkedBlocks;
  readonly readAhead: ReadAhead;
  readonly signal: AbortSignal | undefined;
}

/** A page of contigs. For each, where its header begins, and where it begins among the bases. */
interface ContigPage {
  readonly number: number;
  readonly firstIndex: number;
  readonly text: Uint8Array;
  readonly headers: readonly number[];
  readonly offsets: readonly number[];
  /** Those that have been asked for. */
  readonly contigs: Map<number, PlacedContig>;
}

/** Searches a sample of the dna codec through the marks of its blocks. */
export class BlockScan implements Target {
  readonly #manifest: Manifest;
  readonly #search: BlockSearch;
  #rows: Placed<BlockRow>[] = [];
  #page: ContigPage | undefined;

  constructor(manifest: Manifest, search: BlockSearch) {
    this.#manifest = manifest;
    this.#search = search;
  }

  async mark(onBases: (bases: number) => void): Promise<Mark[]> {
    const manifest = this.#manifest, { kernels, blocks, readAhead, signal } = this.#search;
    const marks: Mark[] = [], reach = SEED_WIDTH - 1;
    this.#rows = await manifest.blocks.range(BY.bases, 0, Infinity, signal);
    for (const { row, at } of this.#rows) {
      const start = at[BY.bases], end = start + row.bases;
      await readAhead.reach(row.ref.offset);
      const marked = await blocks.mark(await loadBlock(blockRead(manifest, row, signal)));
      if (marked) kernels.copyMarks(marked, start, marks);
      // What the block's marks do not cover is scanned plainly. That is at least the seeds that
      // begin in an earlier block.
      const unmarked = !marked ? end : start > 0 ? Math.min(end, start + reach) : start;
      for (let from = start; from < unmarked; from += SCAN_STEP) {
        const first = Math.max(0, from - reach), last = Math.min(unmarked, from + SCAN_STEP);
        kernels.markLetters(await this.#bases(first, last), first, marks);
        await turnIfDue();
        signal?.throwIfAborted();
      }
      onBases(end);
    }
    return marks;
  }

  async contigsOver(start: number, end: number): Promise<PlacedContig[]> {
    const found: PlacedContig[] = [];
    for (const number of this.#manifest.contigs.pagesOver(BY.bases, start, end)) {
      if (this.#page?.number !== number) this.#page = await this.#loadPage(number);
      const { firstIndex, text, headers, offsets, contigs } = this.#page,
        count = offsets.length - 1;
      for (let i = countBelow(count, (i) => offsets[i + 1] <= start); i < count; i++) {
        if (offsets[i] >= end) break;
        if (!contigs.has(i)) {
          const name = contigName(text.subarray(headers[i], headers[i + 1]));
          const length = offsets[i + 1] - offsets[i];
          contigs.set(i, { name, index: firstIndex + i, length, offset: offsets[i] });
        }
        found.push(contigs.get(i)!);
      }
    }
    return found;
  }

  /** A sample has many contigs and few with hits, so no object is made for each. */
  async #loadPage(number: number): Promise<ContigPage> {
    const page = await this.#manifest.contigs.page(number, this.#search.signal);
    return page.read((fields) => {
      const { text, lengths } = readContigColumns(fields, page.totals);
      const headers = [0], offsets = [page.starts[BY.bases]];
      for (let i = 0; i < lengths.length; i++) {
        headers.push(text.indexOf(10, headers[i]) + 1);
        offsets.push(offsets[i] + lengths[i]);
      }
      if (headers.includes(0, 1) || offsets.at(-1) !== page.ends[BY.bases]) {
        throw corrupt("a page does not match its directory");
      }
      return {
        number,
        firstIndex: page.starts[BY.index],
        text,
        headers,
        offsets,
        contigs: new Map(),
      };
    });
  }

  read({ offset }: PlacedContig, start: number, end: number): Promise<string> {
    return this.#bases(offset + start, offset + end);
  }

  /** Blocks that the search still holds are read from there, and others as any region is. */
  async #bases(from: number, to: number): Promise<string> {
    const rows = this.#rows, { frames, blocks, signal } = this.#search;
    let bases = "";
    let i = countBelow(rows.length, (i) => rows[i].at[BY.bases] <= from) - 1;
    for (; from < to; i++) {
      const { row, at } = rows[i], start = at[BY.bases], end = Math.min(to, start + row.bases);
      const marked = blocks.peek(row.ref);
      if (marked && !marked.block.gaps) bases += blocks.read(marked, from - start, end - start);
      else {
        const letters = new Uint8Array(end - from);
        await frames.healing(() => readBases(this.#manifest, from, letters, signal), signal);
        bases += latin1(letters);
      }
      from = end;
    }
    return bases;
  }
}
