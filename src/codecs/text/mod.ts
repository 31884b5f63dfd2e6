// The `text` codec: a frame holds a block's original bytes, so that `zstd -d` restores the files.
// A row's `codecData` is the state in which a scan of its block begins.
import { corrupt } from "../../base/errors.ts";
import { packBases, type Scan, scan } from "../scan.ts";
import type { Sealed } from "../../format/frame.ts";
import type { Tuning } from "../../runtime/zstd.ts";
import type { BlockCodec } from "../codec.ts";

export const text: BlockCodec<{ sealed: Sealed; scanState: number }> = {
  indexesHeaders: false,
  effort: { encode: 16, decode: 8 },
  accepts: () => true,
  maxContent: (size) => size,

  encode: ({ text, scanned, scanState }, { level, seal }) => (
    { sealed: seal({ content: text, tuning: tuningFor(level, scanned) }), scanState }
  ),
  startWriter: ({ frameSize }) => ({
    isFull: false,
    planSample: () => ({ blockSize: frameSize, hint: undefined, effort: 1 }),
    startSample() {},
    write: ({ sealed, scanState }, sink) => ({ ref: sink.add(sealed), codecData: scanState }),
    restore: () => Promise.resolve(),
  }),

  async readBases({ frames, row, encoding, signal }, from, target) {
    // Only the bases are kept, and they take no more memory than the text that the cache counts.
    const parse = (text: Uint8Array): { bases: Uint8Array; cost: number } => (
      { bases: scan(text, encoding, row.codecData).bases.slice(), cost: 256 }
    );
    const { bases } = await frames.load(
      row.ref,
      { name: "text", maxSize: row.size, parse },
      signal,
    );
    frames.blame(row.ref, () => {
      if (bases.length !== row.bases) throw corrupt("a frame's bases do not match the index");
    });
    target.set(bases.subarray(from, from + target.length));
  },
  borrowedSize: () => 0,
  borrow: () => Promise.resolve(),
  decode(content, _row, _given, target) {
    if (content.length !== target.length) {
      throw corrupt("a frame's length does not match the index");
    }
    target.set(content);
  },
};

/** In DNA text, the short matches that zstd's fast levels find cost more than they save. */
function tuningFor(level: number, scanned: Scan | undefined): Tuning {
  const isDna = scanned && scanned.bases.length > 0.9 * scanned.text.length &&
    !packBases(scanned).wide;
  return isDna && level <= 12 ? { level: 1, minMatch: 7, hashLog: 6 } : { level };
}
