import { concat } from "../base/bytes.ts";
import type { FrameRef } from "../format/fields.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { isUtf16, joinSurrogates } from "../fasta/encoding.ts";
import { MAX_HEADER, nameBytes } from "../fasta/header.ts";
import { KIND } from "../format/kinds.ts";
import {
  type BlockRow,
  BLOCKS,
  type ContigPage,
  type ContigRow,
  CONTIGS,
  type SampleRow,
} from "../format/rows.ts";
import { PagedWriter } from "../format/table_writer.ts";
import type { SampleHead } from "./batches.ts";
import { Digests } from "./digests.ts";
import type { EncodedBlock } from "./encode_task.ts";
import type { Output } from "./output.ts";

const MARK = Uint8Array.of(0x3e);
const LINE_FEED = Uint8Array.of(10);

/** The record that the blocks so far end in. */
interface OpenRecord {
  /** Its header, of which each block gives a piece. */
  readonly pieces: Uint8Array[];
  headerBytes: number;
  readonly start: number;
  readonly digests: Digests | undefined;
}

/** Builds one sample's tables from its blocks. */
export class SampleWriter {
  readonly #head: SampleHead;
  readonly #output: Output;
  readonly #firstOffset: number;
  readonly #blocks: PagedWriter<BlockRow>;
  readonly #contigs: PagedWriter<ContigRow, ContigPage>;
  #record: OpenRecord | undefined;
  #size = 0;
  #bases = 0;
  #contigCount = 0;

  constructor(head: SampleHead, output: Output) {
    this.#head = head;
    this.#output = output;
    this.#firstOffset = output.offset;
    this.#blocks = new PagedWriter(BLOCKS, output.addPage);
    this.#contigs = new PagedWriter(CONTIGS, output.addPage);
  }

  add(block: EncodedBlock, ref: FrameRef, hasSources: boolean): void {
    const { size, baseCount, headers, starts, bases } = block;
    const isDna = this.#head.codec === "dna";
    const state = isDna ? Number(hasSources) : block.state;
    this.#blocks.add({
      ref,
      size,
      bases: baseCount,
      headerBytes: isDna ? headers.length : 0,
      state,
    });

    let at = this.#record ? this.#addHeaderPiece(this.#record, headers, 0) : 0;
    let hashed = 0, opening = starts;
    if (isDna && !this.#head.digests && starts.length > 1 && headers.length <= MAX_HEADER) {
      at = this.#addInnerRecords(starts, headers, at);
      opening = starts.subarray(-1);
    }
    for (const start of opening) {
      this.#record?.digests?.update(bases.subarray(hashed, start));
      hashed = start;
      this.#closeRecord(this.#bases + start);
      const digests = this.#head.digests ? new Digests() : undefined;
      this.#record = { pieces: [], headerBytes: 0, start: this.#bases + start, digests };
      at = this.#addHeaderPiece(this.#record, headers, at);
    }
    this.#record?.digests?.update(bases.subarray(hashed));
    this.#size += size;
    this.#bases += baseCount;
  }

  /** The quick way for the records that begin and end in a block. Returns where their headers end. */
  #addInnerRecords(starts: Int32Array, headers: Uint8Array, at: number): number {
    this.#closeRecord(this.#bases + starts[0]);
    this.#record = undefined;
    const end = headers.lastIndexOf(10, -2) + 1, count = starts.length - 1;
    const lengths = new Uint32Array(count);
    for (let i = 0; i < count; i++) lengths[i] = starts[i + 1] - starts[i];
    const page = this.#contigs.claim([count, starts[count] - starts[0], end - at], end - at);
    if (page) page.addMany(headers.subarray(at, end), lengths);
    else {
      for (const length of lengths) {
        const header = headers.subarray(at, at = headers.indexOf(10, at) + 1);
        this.#contigs.add({ header, length, digests: undefined });
      }
    }
    this.#contigCount += count;
    return end;
  }

  /** Takes the rest of the record's header, if any, from `at`. Returns where that ends. */
  #addHeaderPiece(record: OpenRecord, headers: Uint8Array, at: number): number {
    if (hasWholeHeader(record) || at === headers.length) return at;
    const end = headers.indexOf(10, at) + 1 || headers.length;
    record.pieces.push(headers.subarray(at, end));
    record.headerBytes += end - at;
    if (record.headerBytes - Number(headers[end - 1] === 10) > MAX_HEADER) {
      const where = `header ${this.#contigCount + 1} of ${quote(this.#head.name)}`;
      throw new GenoseekError("limit", `${where} is longer than ${MAX_HEADER} bytes; shorten it`);
    }
    return end;
  }

  #closeRecord(end: number): void {
    const record = this.#record;
    if (!record) return;
    let header = concat(hasWholeHeader(record) ? record.pieces : [...record.pieces, LINE_FEED]);
    if (this.#head.codec === "text") {
      const name = nameBytes(header);
      header = concat([
        MARK,
        isUtf16(this.#head.encoding) ? joinSurrogates(name) : name,
        LINE_FEED,
      ]);
    }
    this.#contigs.add({ header, length: end - record.start, digests: record.digests?.finish() });
    this.#contigCount++;
  }

  /** Writes the manifest, and returns the sample's row. */
  finish(): SampleRow {
    this.#closeRecord(this.#bases);
    const directories = [this.#blocks.finish(), this.#contigs.finish()];
    const manifest = this.#output.addPage(KIND.manifest, (fields) => {
      fields.text(this.#head.name);
      for (const write of directories) write(fields);
    });
    return {
      ...this.#head,
      size: this.#size,
      contigs: this.#contigCount,
      bases: this.#bases,
      storedSize: this.#output.offset - this.#firstOffset,
      manifest,
    };
  }
}

function hasWholeHeader({ pieces }: OpenRecord): boolean {
  return pieces.at(-1)?.at(-1) === 10;
}
