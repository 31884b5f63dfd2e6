import { NO_BYTES, writeBlock } from "../codecs/dna/block.ts";
import { encodeBlock, packBases, type RawBlock, type Scan, scan } from "../codecs/dna/encode.ts";
import { FieldWriter } from "../format/fields.ts";
import { frameOf } from "../format/frame.ts";
import { compressFrame, type Tuning } from "../zstd/engine.ts";
import type { Batch } from "./batches.ts";

/** All the work on a batch that needs no other batch, and so can run on any thread. */
export interface EncodeTask extends Batch {
  readonly level: number;
  /** Leaves `dna` blocks as they are, for the matcher. */
  readonly forMatching: boolean;
}

export interface EncodedBlock {
  readonly size: number;
  readonly state: number;
  readonly baseCount: number;
  readonly headers: Uint8Array;
  readonly starts: Int32Array;
  /** Empty unless the sample gets digests. */
  readonly bases: Uint8Array;
  readonly body: { frame: Uint8Array; contentSize: number } | RawBlock;
}

export interface Encoded {
  /** The task's own buffer, which the blocks' arrays may lie in. */
  readonly text: Uint8Array;
  readonly blocks: EncodedBlock[];
}

/** A lone genome's frames stay raw unless zstd saves this share of them, since it takes half the time. */
const MIN_GAIN = 0.045;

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
  let { state } = task;
  let kept = 0;

  for (let at = 0; at < text.length; at += blockSize) {
    const original = text.subarray(at, at + blockSize);
    const scanned = encoding === "none" ? undefined : scan(original, encoding, state);
    /** Results go over text that is done with, where there is room. */
    const allocate = (size: number): Uint8Array =>
      kept + size > at + original.length ? new Uint8Array(size) : text.subarray(kept, kept += size);
    const keep = (bytes: Uint8Array): Uint8Array => {
      const copy = allocate(bytes.length);
      copy.set(bytes);
      return copy;
    };

    let body: EncodedBlock["body"];
    if (codec === "dna" && task.forMatching) {
      const { block, runs } = encodeBlock(scanned!);
      body = {
        block: { ...block, layout: keep(block.layout), literals: keep(block.literals) },
        runs: runs.slice(),
      };
    } else if (codec === "dna") {
      const content = writeBlock(fields.start(0), encodeBlock(scanned!).block);
      body = { frame: frameOf(content, level, MIN_GAIN, allocate), contentSize: content.length };
    } else {
      body = {
        frame: compressFrame(original, textTuning(level, scanned), allocate),
        contentSize: original.length,
      };
    }
    blocks.push({
      size: original.length,
      state,
      baseCount: scanned?.bases.length ?? 0,
      headers: scanned?.headers.length ? scanned.headers.slice() : NO_BYTES,
      starts: scanned?.starts.length ? scanned.starts.slice() : NO_STARTS,
      bases: scanned && task.head.digests ? keep(scanned.bases) : NO_BYTES,
      body,
    });
    state = scanned?.state ?? state;
  }
  return { result: { text, blocks }, transfer: [text.buffer as ArrayBuffer] };
}
