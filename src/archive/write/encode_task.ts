import { NO_BYTES, writeBlock } from "../../codec/block.ts";
import { encodeBlock, packBases, type RawBlock, type Scan, scan } from "../../codec/encode.ts";
import { FieldWriter } from "../../codec/fields.ts";
import { compressFrame, type Tuning } from "../../seekable/zstd.ts";
import type { Batch } from "./batches.ts";

/** All the work on a batch that needs no other batch, and so can run on any thread. */
export interface EncodeTask extends Batch {
  readonly level: number;
  /** Leaves `dna` blocks as they are, for the matcher. */
  readonly forMatching: boolean;
  readonly keepBases: boolean;
}

export interface EncodedBlock {
  readonly size: number;
  readonly state: number;
  readonly baseCount: number;
  readonly headers: Uint8Array;
  readonly starts: Int32Array;
  /** Empty unless `keepBases`. */
  readonly bases: Uint8Array;
  readonly body: { frame: Uint8Array; contentSize: number } | RawBlock;
}

export interface Encoded {
  /** The task's own buffer, which the blocks' arrays may lie in. */
  readonly text: Uint8Array;
  readonly blocks: EncodedBlock[];
}

/** Above level 3 a search finds the repeats in packed bases. Up to there, entropy coding is all. */
export function packedTuning(level: number): Tuning {
  return { level: level > 3 ? level : 1 };
}

/** In DNA text, the short matches that zstd's fast levels find cost more than they save. */
function textTuning(level: number, scanned: Scan | undefined): Tuning {
  const isDna = scanned && scanned.bases.length > 0.9 * scanned.text.length &&
    !packBases(scanned).wide;
  return isDna && level <= 12 ? { level: 1, minMatch: 7, hashLog: 6 } : { level };
}

const fields = new FieldWriter();
const NO_STARTS = new Int32Array(0);

export function run(task: EncodeTask): { result: Encoded; transfer: ArrayBuffer[] } {
  const { head: { codec, encoding }, text, blockSize, level } = task;
  const blocks: EncodedBlock[] = [];
  const frames: Uint8Array[] = [];
  let { state } = task;
  let kept = 0;

  for (let at = 0; at < text.length; at += blockSize) {
    const original = text.subarray(at, at + blockSize);
    const scanned = encoding === "none" ? undefined : scan(original, encoding, state);
    /** Copies out of the workspace, over text that is done with where there is room. */
    const keep = (bytes: Uint8Array): Uint8Array => {
      if (kept + bytes.length > at + original.length) return bytes.slice();
      text.set(bytes, kept);
      return text.subarray(kept, kept += bytes.length);
    };

    let body: EncodedBlock["body"];
    if (codec === "dna" && task.forMatching) {
      const { block, runs } = encodeBlock(scanned!);
      body = {
        block: { ...block, layout: keep(block.layout), literals: keep(block.literals) },
        runs: runs.slice(),
      };
    } else {
      const content = codec === "dna"
        ? writeBlock(fields.start(0), encodeBlock(scanned!).block)
        : original;
      const tuning = codec === "dna" ? packedTuning(level) : textTuning(level, scanned);
      body = { frame: compressFrame(content, tuning), contentSize: content.length };
      frames.push(body.frame);
    }
    blocks.push({
      size: original.length,
      state,
      baseCount: scanned?.bases.length ?? 0,
      headers: scanned?.headers.length ? scanned.headers.slice() : NO_BYTES,
      starts: scanned?.starts.length ? scanned.starts.slice() : NO_STARTS,
      bases: scanned && task.keepBases ? keep(scanned.bases) : NO_BYTES,
      body,
    });
    state = scanned?.state ?? state;
  }
  return { result: { text, blocks }, transfer: [text.buffer as ArrayBuffer] };
}
