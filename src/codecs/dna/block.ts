// The fields of a frame of the `dna` codec. docs/format.md defines them.
import { corrupt } from "../../base/errors.ts";
import { FieldReader, type FieldWriter, type FrameRef } from "../../format/fields.ts";
import { MAX_BLOCK, MAX_RUN } from "../../format/kinds.ts";
import { maxStream } from "./kernels.ts";

/** The most sources that a block names by a reference. */
const MAX_LISTED = 512;
/** The most 2-bit codes in a block that has edits. */
export const MAX_CODES = 1 << 24;
/** The most steps that working out a block of format 2 takes, and the most memory of its sources. */
export const MAX_STEPS = 1 << 21;
export const MAX_MEMORY = 256 << 20;

const WIDE = 1, RNA = 2, FORMAT_2 = 8, EDITS = 16, CHAINED = 32, GAPS = 64;

/** An earlier block that segments copy from. */
export interface Source extends FrameRef {
  /** Positions count all its bases, and not just its literals. */
  readonly whole: boolean;
}

/** Where a block that names sources by their number lies in its run. */
export interface Chain {
  /** The offset of the run's first data frame. */
  readonly start: number;
  /** How many of the run's data frames come before this one. */
  readonly place: number;
  /** `checkOfSources` of the frames that it names by number. */
  readonly check: number;
}

/** The gaps of an alignment, which are kept apart from its bases. */
export interface Gaps {
  /** The length of a row. */
  readonly width: number;
  readonly stream: Uint8Array;
}

/** The content of one frame of the `dna` codec: a slice of a FASTA file, less its header text. */
export interface Block {
  readonly format: 1 | 2;
  /** Bases take a byte each, because they are not DNA. */
  readonly wide: boolean;
  /** Code 2 stands for U. */
  readonly rna: boolean;
  /** Of the original bytes. */
  readonly textCrc: number;
  /** Of the bases alone, which a region read can check without the header text. */
  readonly basesCrc: number;
  /** The number of bases, as the index counts them. */
  readonly count: number;
  /** The same without the gaps. */
  readonly stored: number;
  readonly gaps?: Gaps;
  readonly layout: Uint8Array;
  /** The sources that it names by a reference. */
  readonly listed: readonly Source[];
  readonly chain?: Chain;
  /** Absent if all its bases are literals. */
  readonly edits?: Uint8Array;
  /** The bases that no segment covers. */
  readonly literals: Uint8Array;
}

/** The number of 2-bit codes that segments and literals make up. A wide base counts as four. */
export function codesOf({ stored, wide }: Block): number {
  return wide ? 4 * stored : stored;
}

/** What a block that is loaded as a source counts against `MAX_MEMORY`, before its edits are decoded. */
export function weightOf({ literals, layout, gaps, edits, listed }: Block): number {
  return 1024 + 64 * listed.length + literals.length + layout.length + (gaps?.stream.length ?? 0) +
    (edits?.length ?? 0);
}

/** The bits of a row's `codecData`. The second is set only together with the first. */
export const HAS_EDITS = 1, IS_WIDE = 2;

export function codecDataOf({ edits, wide }: Block): number {
  return !edits ? 0 : wide ? HAS_EDITS | IS_WIDE : HAS_EDITS;
}

/** Whether it copies only literals and itself, so that it may be copied whole from outside its run. */
export function isShallow({ chain, listed }: Block): boolean {
  return !chain && !listed.some(({ whole }) => whole);
}

/** Does for sources that are named by number what a reference's check does for others. */
export function checkOfSources(sources: readonly FrameRef[]): number {
  return sources.reduce((sum, { check }) => (sum * 31 + check) & 0xffff, 0);
}

/** The most content that the frame of a block of `size` original bytes can have. */
export function maxContent(size: number): number {
  return maxStream(size) + size + 8192;
}

/** Writes a block of format 2, for a frame that will lie at `offset`. */
export function writeBlock(fields: FieldWriter, offset: number, block: Block): Uint8Array {
  const { wide, rna, gaps, listed, chain, edits } = block;
  fields.start(offset).number(
    FORMAT_2 | (wide ? WIDE : 0) | (rna ? RNA : 0) | (edits ? EDITS : 0) | (chain ? CHAINED : 0) |
      (gaps ? GAPS : 0),
  );
  fields.fixed(block.textCrc, 4);
  fields.fixed(block.basesCrc, 4);
  fields.number(block.count);
  if (gaps) {
    fields.number(block.stored);
    fields.number(gaps.width);
    fields.bytes(gaps.stream);
  }
  fields.bytes(block.layout);
  if (chain) {
    fields.number(offset - chain.start);
    fields.number(chain.place);
    fields.fixed(chain.check, 2);
  }
  if (edits) {
    fields.number(listed.length);
    fields.refs(listed);
    const wholes = new Uint8Array(Math.ceil(listed.length / 8));
    listed.forEach(({ whole }, i) => wholes[i >> 3] |= Number(whole) << (i & 7));
    fields.raw(wholes);
    fields.bytes(edits);
  }
  fields.raw(block.literals);
  return fields.content;
}

/** Reads a block of either format. `offset` is where its frame lies. */
export function readBlock(content: Uint8Array, offset: number): Block {
  const fields = new FieldReader(content, offset);
  const flags = fields.number(127), format = flags & FORMAT_2 ? 2 : 1;
  if ((format === 1 && flags > 7) || (flags & (CHAINED | EDITS)) === CHAINED) {
    throw corrupt("a block has unknown flags");
  }
  const wide = (flags & WIDE) !== 0, rna = (flags & RNA) !== 0;
  const textCrc = fields.fixed(4), basesCrc = fields.fixed(4), count = fields.number(MAX_BLOCK);
  const stored = flags & GAPS ? fields.number(count) : count;
  const gaps = flags & GAPS
    ? { width: fields.number(MAX_BLOCK), stream: fields.bytes() }
    : undefined;
  const layout = fields.bytes();
  const chain = flags & CHAINED ? readChain(fields, offset) : undefined;
  const refs = format === 1 || flags & EDITS ? fields.refs(fields.number(MAX_LISTED)) : [];
  const wholes = fields.raw(Math.ceil(refs.length / 8));
  const listed = refs.map((ref, i) => ({ ...ref, whole: (wholes[i >> 3] >> (i & 7) & 1) === 1 }));
  const edits = flags & EDITS || listed.length > 0 ? fields.bytes() : undefined;
  const literals = fields.raw(fields.remaining);
  const block: Block = {
    format,
    wide,
    rna,
    textCrc,
    basesCrc,
    count,
    stored,
    gaps,
    layout,
    listed,
    chain,
    edits,
    literals,
  };
  if (edits ? codesOf(block) > MAX_CODES : literals.length !== Math.ceil(codesOf(block) / 4)) {
    throw corrupt("a block has the wrong number of bases");
  }
  if (
    Math.max(layout.length, edits?.length ?? 0, gaps?.stream.length ?? 0) > maxStream(MAX_BLOCK)
  ) {
    throw corrupt("a block's streams are too long");
  }
  if (gaps && gaps.width < 8) throw corrupt("a block's rows are too short");
  return block;
}

function readChain(fields: FieldReader, offset: number): Chain {
  const back = fields.number(Math.min(offset, MAX_RUN));
  // No frame is shorter than 8 bytes.
  return { start: offset - back, place: fields.number(back / 8), check: fields.fixed(2) };
}
