import { checkLines } from "../codecs/line_check.ts";
import { CODECS } from "../codecs/registry.ts";
import { scan } from "../codecs/scan.ts";
import type { BlockLines } from "../fasta/odd_lines.ts";
import { type Sealed, sealFrame, type Unsealed } from "../format/frame.ts";
import { workerScript } from "../runtime/threads.ts";
import type { Compress } from "../zstd/engine.ts";
import type { Batch } from "./batches.ts";

export const ENCODE_WORKER: URL | undefined = workerScript(import.meta.url);

/** All the work on a batch that needs no other batch, and so can run on any thread. */
export interface EncodeTask extends Batch {
  readonly level: number;
  /** Whether results may be written over the text, which saves finding memory for them. */
  readonly spendsText: boolean;
}

export interface EncodedBlock {
  /** Original bytes. */
  readonly size: number;
  /** The state in which its scan began. */
  readonly scanState: number;
  readonly baseCount: number;
  /** Header lines from their `>` on, each with an LF if it ends in this block. */
  readonly headers: Uint8Array;
  /** For each record that begins here, the number of the block's bases before it. */
  readonly starts: Int32Array;
  /** Empty unless the sample gets digests. */
  readonly bases: Uint8Array;
  /** Undefined for a file that is not FASTA. */
  readonly lines: BlockLines | undefined;
  /** What the codec's encoder hands to its writer. */
  readonly body: unknown;
}

export interface Encoded {
  /** The task's own buffer, which the blocks' arrays may lie in. */
  readonly text: Uint8Array;
  readonly blocks: EncodedBlock[];
}

const NO_BYTES = new Uint8Array(0);
const NO_STARTS = new Int32Array(0);

/** Scans each block of a batch, and has its codec encode it. */
export function encodeBatch(compress: Compress, task: EncodeTask): Encoded {
  const { head: { codec, encoding, digests }, text, plan: { blockSize, hint }, level, spendsText } =
    task;
  const blocks: EncodedBlock[] = [];
  let { scanState } = task;
  // Results go in the task's buffer where there is room: over text that is done with, or after it.
  const room = spendsText ? text : new Uint8Array(text.buffer, text.byteOffset + text.length);
  let kept = 0, done = 0;
  const allocate = (size: number): Uint8Array =>
    kept + size > (spendsText ? done : room.length)
      ? new Uint8Array(size)
      : room.subarray(kept, kept += size);
  function keep(bytes: Uint8Array): Uint8Array {
    const copy = allocate(bytes.length);
    copy.set(bytes);
    return copy;
  }
  const seal = (unsealed: Unsealed): Sealed => sealFrame(compress, unsealed, allocate);

  while (done < text.length) {
    const original = text.subarray(done, done = Math.min(done + blockSize, text.length));
    const scanned = encoding === "none" ? undefined : scan(original, encoding, scanState);
    const headers = scanned?.headers.length ? scanned.headers.slice() : NO_BYTES;
    const starts = scanned?.starts.length ? scanned.starts.slice() : NO_STARTS;
    const bases = scanned && digests ? scanned.bases.slice() : NO_BYTES;
    const baseCount = scanned?.bases.length ?? 0;
    const lines = scanned && checkLines(scanned, scanState);
    const body = CODECS[codec].encode({ text: original, scanned, scanState }, {
      level,
      hint,
      keep,
      seal,
    });
    blocks.push({
      size: original.length,
      scanState,
      baseCount,
      headers,
      starts,
      bases,
      lines,
      body,
    });
    scanState = scanned?.state ?? scanState;
  }
  return { text, blocks };
}
