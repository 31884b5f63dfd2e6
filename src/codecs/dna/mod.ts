// The `dna` codec: bases at 2 bits each, copied from earlier ones where they can be.
import { corrupt } from "../../base/errors.ts";
import type { BlockCodec } from "../codec.ts";
import { codecDataOf, codesOf, HAS_EDITS, IS_WIDE, maxContent, readBlock } from "./block.ts";
import { bytesOf, decodeBases, decodeGaps, decodeText, rangeOf } from "./decode.ts";
import { contentOf, encodeBlock } from "./encode.ts";
import { loadBlock } from "./load.ts";
import { resolve } from "./resolve.ts";
import { type Body, DnaWriter, type Hint } from "./writer.ts";

export const dna: BlockCodec<Body, Hint> = {
  indexesHeaders: true,
  effort: { encode: 1, decode: 0.5 },
  accepts: (encoding) => encoding === "bytes",
  maxContent,

  encode({ scanned, text: { length: size } }, { level, hint, keep, seal }) {
    const { block: raw, runs } = encodeBlock(scanned!);
    const block = { ...raw, layout: keep(raw.layout), literals: keep(raw.literals) };
    const body = { block, runs: runs.slice(), size };
    return hint ? { ...body, sealed: seal(contentOf(block, 0, level, hint.minGain)) } : body;
  },
  startWriter: (settings) => new DnaWriter(settings),

  async readBases(read, from, target) {
    const { frames, row, signal } = read;
    const loaded = await loadBlock(read), { block } = loaded;
    if (block.gaps) loaded.gaps ??= frames.blame(row.ref, () => decodeGaps(block).slice());
    // Where all its bases are at hand, checking their CRC once costs no request.
    const checksAll = !block.edits && !loaded.isChecked;
    const range = rangeOf(
      block,
      loaded.gaps,
      checksAll ? 0 : from,
      checksAll ? block.count : from + target.length,
    );
    const [first, end] = bytesOf(block, range);
    const codes = block.edits ? new Uint8Array(end - first) : block.literals.subarray(first, end);
    if (block.edits) {
      await resolve(frames, loaded, 4 * first, Math.min(4 * end, codesOf(block)), codes, signal);
    }
    const bases = frames.blame(row.ref, () => decodeBases(block, range, codes));
    target.set(bases.subarray(from - range.from, from - range.from + target.length));
    loaded.isChecked = true;
  },

  borrowedSize: ({ codecData, bases }) =>
    !(codecData & HAS_EDITS) ? 0 : codecData & IS_WIDE ? bases : Math.ceil(bases / 4),
  async borrow(read, target) {
    const loaded = await loadBlock(read), { block } = loaded;
    // `decode` refuses a block that is not what its row says.
    if (codecDataOf(block) !== read.row.codecData) return;
    await resolve(read.frames, loaded, 0, codesOf(block), target, read.signal);
  },
  decode(content, row, given, target) {
    const block = readBlock(content, row.ref.offset);
    if (block.count !== row.bases || codecDataOf(block) !== row.codecData) {
      throw corrupt("a block does not match the index");
    }
    decodeText(block, block.edits ? given.borrowed : block.literals, given, target);
  },
};
