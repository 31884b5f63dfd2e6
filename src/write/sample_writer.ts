import { concat } from "../base/bytes.ts";
import { CODECS } from "../codecs/registry.ts";
import { GenoseekError, quote } from "../base/errors.ts";
import { isUtf16, joinSurrogates } from "../fasta/encoding.ts";
import { MAX_HEADER, nameBytes } from "../fasta/header.ts";
import { KIND } from "../format/kinds.ts";
import { type BlockRow, BLOCKS, type ContigRow, CONTIGS } from "../format/rows.ts";
import { type SampleRow, writeManifestEnd } from "../format/samples.ts";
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
  readonly #indexesHeaders: boolean;
  readonly #output: Output;
  readonly #firstOffset: number;
  readonly #blocks: PagedWriter<BlockRow>;
  readonly #contigs: PagedWriter<ContigRow>;
  #record: OpenRecord | undefined;
  #size = 0;
  #bases = 0;
  #contigCount = 0;

  constructor(head: SampleHead, output: Output) {
    this.#head = head;
    this.#indexesHeaders = CODECS[head.codec].indexesHeaders;
    this.#output = output;
    this.#firstOffset = output.offset;
    this.#blocks = new PagedWriter(BLOCKS, output.addPage);
    this.#contigs = new PagedWriter(CONTIGS, output.addPage);
  }

  /** `stored` says where the codec has put the block. */
  add(block: EncodedBlock, stored: Pick<BlockRow, "ref" | "codecData">): void {
    const { size, baseCount, headers, starts, bases } = block;
    const headerBytes = this.#indexesHeaders ? headers.length : 0;
    this.#blocks.add({ ...stored, size, bases: baseCount, headerBytes });

    let at = this.#record ? this.#addHeaderPiece(this.#record, headers, 0) : 0;
    let hashed = 0;
    for (const start of starts) {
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
    if (!this.#indexesHeaders) {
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
      writeManifestEnd(fields, this.#head);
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
