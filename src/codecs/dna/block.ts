import { corrupt } from "../../base/errors.ts";
import { FieldReader, type FieldWriter, type FrameRef } from "../../format/fields.ts";
import { MAX_BLOCK } from "../../format/kinds.ts";
import { maxStream } from "./kernels.ts";

export const MAX_SOURCES = 256;

/** An earlier block that segments copy from. */
export interface Source extends FrameRef {
  /** Positions count all its bases, and not just its literals. */
  readonly whole: boolean;
}

/** The content of one frame of the `dna` codec: a slice of a FASTA file, less its header text. */
export interface Block {
  /** Bases take a byte each, because they are not DNA. */
  readonly wide: boolean;
  /** Code 2 stands for U. */
  readonly rna: boolean;
  /** The writer put all its bases into the reference pool, and `append` does so again. */
  readonly promoted: boolean;
  /** Of the original bytes. */
  readonly textCrc: number;
  /** Of the bases alone, which a region read can check without the header text. */
  readonly basesCrc: number;
  /** The number of bases. */
  readonly count: number;
  readonly layout: Uint8Array;
  readonly sources: readonly Source[];
  /** Empty where there are no sources. */
  readonly edits: Uint8Array;
  /** The bases that no segment covers. */
  readonly literals: Uint8Array;
}

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** The most content that the frame of a block of `size` original bytes can have. */
export function maxContent(size: number): number {
  return maxStream(size) + size + 8192;
}

export function writeBlock(fields: FieldWriter, block: Block): Uint8Array {
  fields.number(Number(block.wide) | Number(block.rna) << 1 | Number(block.promoted) << 2);
  fields.fixed(block.textCrc, 4);
  fields.fixed(block.basesCrc, 4);
  fields.number(block.count);
  fields.bytes(block.layout);
  fields.number(block.sources.length);
  if (block.sources.length > 0) {
    fields.refs(block.sources);
    const wholes = new Uint8Array(Math.ceil(block.sources.length / 8));
    block.sources.forEach(({ whole }, i) => wholes[i >> 3] |= Number(whole) << (i & 7));
    fields.raw(wholes);
    fields.bytes(block.edits);
  }
  fields.raw(block.literals);
  return fields.content;
}

/** `offset` is where the block's frame lies. */
export function readBlock(content: Uint8Array, offset: number): Block {
  const fields = new FieldReader(content, offset);
  const flags = fields.number(7);
  const wide = (flags & 1) !== 0;
  const textCrc = fields.fixed(4);
  const basesCrc = fields.fixed(4);
  const count = fields.number(MAX_BLOCK);
  const layout = fields.bytes();
  const refs = fields.refs(fields.number(wide ? 0 : MAX_SOURCES));
  const wholes = fields.raw(Math.ceil(refs.length / 8));
  const sources = refs.map((ref, i) => ({ ...ref, whole: (wholes[i >> 3] >> (i & 7) & 1) === 1 }));
  const edits = sources.length > 0 ? fields.bytes() : NO_BYTES;
  const literals = fields.raw(fields.remaining);
  if (sources.length === 0 && literals.length !== (wide ? count : Math.ceil(count / 4))) {
    throw corrupt("a block has the wrong number of bases");
  }
  if (Math.max(layout.length, edits.length) > maxStream(MAX_BLOCK)) {
    throw corrupt("a block's streams are too long");
  }
  const rna = (flags & 2) !== 0;
  const promoted = (flags & 4) !== 0;
  return { wide, rna, promoted, textCrc, basesCrc, count, layout, sources, edits, literals };
}
