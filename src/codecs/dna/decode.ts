// Turns a block's 2-bit codes into bases or into its original bytes.
import { corrupt } from "../../base/errors.ts";
import { crc32 } from "../../runtime/crc32.ts";
import type { DecodeInputs } from "../codec.ts";
import type { Block } from "./block.ts";
import { placeEnds, type Workspace, workspace } from "./kernels.ts";

/** For each of a block's bases, the gap that it is, or 0. It is a view of the workspace. */
export function decodeGaps(block: Block, { kernels, at, heap } = workspaceFor(block)): Uint8Array {
  const { stream, width } = block.gaps!;
  heap.set(stream, at.stream);
  kernels.decodeGaps(at.stream, stream.length, block.count, width, at.gaps);
  if (kernels.countBases(at.gaps, block.count) !== block.stored) {
    throw corrupt("a block's gaps are invalid");
  }
  return heap.subarray(at.gaps, at.gaps + block.count);
}

/** Some of a block's bases, and the stored ones among them, which leave out its gaps. */
export interface Range {
  readonly from: number;
  readonly to: number;
  readonly storedFrom: number;
  readonly storedTo: number;
  readonly gaps: Uint8Array | undefined;
}

/** `gaps` is the list of all the block's gaps, if it has any. */
export function rangeOf(
  block: Block,
  gaps: Uint8Array | undefined,
  from: number,
  to: number,
): Range {
  if (!gaps) return { from, to, storedFrom: from, storedTo: to, gaps };
  const { kernels, at, heap } = workspaceFor(block);
  heap.set(gaps.subarray(0, to), at.gaps);
  const [storedFrom, storedTo] = [from, to].map((end) => kernels.countBases(at.gaps, end));
  return { from, to, storedFrom, storedTo, gaps: gaps.subarray(from, to) };
}

/** The bytes of the block's codes that hold a range. */
export function bytesOf({ wide }: Block, { storedFrom, storedTo }: Range): [number, number] {
  return wide ? [storedFrom, storedTo] : [storedFrom >> 2, (storedTo + 3) >> 2];
}

/**
 * A range as ASCII, in the workspace, from the `codes` that `bytesOf` names. If that is all the
 * block's bases, their CRC is checked.
 */
export function decodeBases(block: Block, range: Range, codes: Uint8Array): Uint8Array {
  const { wide, rna, stored, layout } = block, { from, to, storedFrom, storedTo, gaps } = range;
  const { kernels, at, heap } = workspaceFor(block);
  const address = at.bases + (wide ? 0 : storedFrom & 3);
  heap.set(codes, wide ? at.bases : at.packed);
  if (!wide) kernels.unpack(at.packed, storedTo - (storedFrom & ~3), rna, at.bases);
  heap.set(layout, at.stream);
  if (!kernels.applyRuns(at.stream, layout.length, stored, address, storedFrom, storedTo)) {
    throw corrupt("a block's layout is invalid");
  }
  if (gaps) {
    heap.set(gaps, at.gaps);
    kernels.insertGaps(address, storedTo - storedFrom, at.gaps, to - from);
  }
  const bases = heap.subarray(address, address + to - from);
  if (bases.length === block.count && crc32(bases) !== block.basesCrc) {
    throw corrupt("a block's bases do not match their CRC");
  }
  return bases;
}

/** Fills `target` with the block's original bytes, from all its codes, and checks them. */
export function decodeText(
  block: Block,
  codes: Uint8Array,
  { headers, ends }: DecodeInputs,
  target: Uint8Array,
): void {
  const { count, stored, wide, rna, layout } = block, size = target.length;
  if (Math.max(count, headers.length, 2 * ends.length) > size) {
    throw corrupt("a block overruns its length");
  }
  const space = workspaceFor(block, size), { kernels, at, heap } = space;
  if (block.gaps) decodeGaps(block, space);
  const source = wide ? at.bases : at.packed;
  heap.set(codes, source);
  heap.set(layout, at.stream);
  heap.set(headers, at.headers);
  const fits = kernels.writeText(
    wide,
    rna,
    source,
    stored,
    count,
    block.gaps ? at.gaps : 0,
    at.stream,
    layout.length,
    at.headers,
    headers.length,
    block.format === 1 ? 0 : placeEnds(space, ends),
    at.bases,
    at.spare,
    at.text,
    size,
  );
  const text = heap.subarray(at.text, at.text + size);
  if (!fits || crc32(text) !== block.textCrc) throw corrupt("a block does not match its CRC");
  target.set(text);
}

function workspaceFor({ count, layout, gaps }: Block, size = 0): Workspace {
  return workspace(Math.max(size, count, Math.max(layout.length, gaps?.stream.length ?? 0) / 3));
}
