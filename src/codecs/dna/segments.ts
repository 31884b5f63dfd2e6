import { corrupt } from "../../base/errors.ts";
import { countBelow } from "../../base/search.ts";
import type { Block } from "./block.ts";
import type { Packed } from "./decode.ts";
import { wordsAt, workspace } from "./kernels.ts";

/** A block with its edit stream decoded. */
export interface Script {
  readonly block: Block;
  /** Five numbers for each: start, length, source * 2 + reverse, position, literals before it. */
  readonly segments: Int32Array;
  /** Each is a position * 4 + what to xor the base there with. */
  readonly substitutions: Int32Array;
  readonly literalCount: number;
}

export const SEGMENT_FIELDS = 5;
const NO_WORDS = new Int32Array(0);

export function decodeScript(block: Block): Script {
  const { count, edits, sources } = block;
  if (sources.length === 0) {
    return { block, segments: NO_WORDS, substitutions: NO_WORDS, literalCount: count };
  }
  const { kernels, at, heap, words } = workspace(Math.max(count, edits.length / 3));
  heap.set(edits, at.stream);
  const valid = kernels.decodeEdits(
    at.stream,
    edits.length,
    count,
    sources.length,
    at.items,
    at.toggles,
  );
  const [segments, substitutions, literalCount] = wordsAt(words, kernels.DECODED.value, 3);
  if (!valid || block.literals.length !== Math.ceil(literalCount / 4)) {
    throw corrupt("a block's segments are invalid");
  }
  return {
    block,
    segments: wordsAt(words, at.items, segments * SEGMENT_FIELDS).slice(),
    substitutions: wordsAt(words, at.toggles, substitutions).slice(),
    literalCount,
  };
}

/** The part of one segment that lies in a range of its block. */
export interface Copy {
  readonly start: number;
  readonly length: number;
  readonly source: number;
  /** The lowest source position that it reads. */
  readonly low: number;
  readonly reverse: boolean;
}

/** The copies that make bases `from` to `to`, in order. Literals fill the gaps between them. */
export function copiesIn({ segments }: Script, from: number, to: number): Copy[] {
  const copies: Copy[] = [];
  for (
    let i = firstEndingAfter(segments, from);
    i < segments.length && segments[i] < to;
    i += SEGMENT_FIELDS
  ) {
    const start = Math.max(from, segments[i]);
    const length = Math.min(to, segments[i] + segments[i + 1]) - start;
    const reverse = (segments[i + 2] & 1) === 1;
    const skipped = start - segments[i];
    const low = reverse ? segments[i + 3] - skipped - length + 1 : segments[i + 3] + skipped;
    copies.push({ start, length, source: segments[i + 2] >> 1, low, reverse });
  }
  return copies;
}

function firstEndingAfter(segments: Int32Array, base: number): number {
  const endsBefore = (i: number): boolean =>
    segments[i * SEGMENT_FIELDS] + segments[i * SEGMENT_FIELDS + 1] <= base;
  return countBelow(segments.length / SEGMENT_FIELDS, endsBefore) * SEGMENT_FIELDS;
}

/** Throws unless a source of `count` bases holds all that `copy` reads. */
export function checkCopy({ low, length }: Pick<Copy, "low" | "length">, count: number): void {
  if (low < 0 || low + length > count) throw corrupt("a segment reaches outside its source");
}

/**
 * Builds bases `from` to `to` in the workspace. `copies` are those of that range, and `basesOf`
 * gives bases that include what the one at each index reads.
 */
export function assemble(
  script: Script,
  from: number,
  to: number,
  copies: readonly Copy[],
  basesOf: (index: number) => Packed,
): Packed {
  const { block, segments, substitutions } = script;
  const { kernels, at, heap } = workspace(block.count);
  const first = from & ~3;
  let done = from;

  function copy({ bytes, first: offset }: Packed, low: number, length: number, reverse: boolean) {
    heap.set(bytes.subarray((low - offset) >> 2, (low - offset + length + 3) >> 2), at.spare);
    const position = (low & 3) + (reverse ? length - 1 : 0);
    kernels.copyBases(at.packed, done - first, at.spare, position, length, reverse);
    done += length;
  }

  const next = firstEndingAfter(segments, from);
  let literal = next < segments.length
    ? segments[next + 4] - Math.max(0, segments[next] - from)
    : script.literalCount - (block.count - from);
  const literals = { bytes: block.literals, first: 0 };
  function copyLiterals(end: number): void {
    const length = end - done;
    if (length > 0) copy(literals, literal, length, false);
    literal += length;
  }

  copies.forEach(({ start, low, length, reverse }, index) => {
    copyLiterals(start);
    copy(basesOf(index), low, length, reverse);
  });
  copyLiterals(to);

  const origin = at.packed - first / 4;
  let i = countBelow(substitutions.length, (each) => substitutions[each] >> 2 < from);
  for (; i < substitutions.length && substitutions[i] >> 2 < to; i++) {
    const change = substitutions[i];
    heap[origin + (change >> 4)] ^= (change & 3) << (change >> 1 & 6);
  }
  return { bytes: heap.subarray(at.packed, origin + Math.ceil(to / 4)), first };
}
