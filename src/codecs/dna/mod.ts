// The `dna` codec: bases at 2 bits each, copied from earlier blocks where they can be. A row's
// `codecData` is 1 if its block has sources, and else 0.
import { corrupt } from "../../base/errors.ts";
import { FieldWriter } from "../../format/fields.ts";
import type { BlockCodec } from "../codec.ts";
import { maxContent, readBlock } from "./block.ts";
import { decodeBases, decodeText, literalsOf } from "./decode.ts";
import { contentOf, encodeBlock } from "./encode.ts";
import { loadBlock, resolve } from "./resolve.ts";
import { type Body, startWriter } from "./writer.ts";

/** A lone genome's frames stay uncompressed unless zstd saves this share, since it takes half the time. */
const MIN_GAIN = 0.045;

const fields = new FieldWriter();

export const dna: BlockCodec<Body> = {
  indexesHeaders: true,
  effort: { encode: 1, decode: 0.5 },
  accepts: (encoding) => encoding === "bytes",
  maxContent,

  encode({ scanned }, { level, isMatched, keep, seal }) {
    const { block, runs } = encodeBlock(scanned!);
    if (!isMatched) return seal(contentOf(fields.start(0), block, level, MIN_GAIN));
    const kept = { layout: keep(block.layout), literals: keep(block.literals) };
    return { block: { ...block, ...kept }, runs: runs.slice() };
  },
  startWriter,

  async readBases(read, from, target) {
    const { frames, row, signal } = read;
    const loaded = await loadBlock(read), { block } = loaded;
    const to = from + target.length;
    const packed = block.sources.length > 0
      ? await resolve(frames, loaded, from, to, signal)
      : literalsOf(block);
    frames.blame(row.ref, () => {
      if (loaded.checked || block.sources.length > 0) {
        return target.set(decodeBases(block, packed, from, to));
      }
      // All its bases are at hand, so checking their CRC costs no request.
      target.set(decodeBases(block, packed, 0, block.count).subarray(from, to));
      loaded.checked = true;
    });
  },
  borrowedSize: (row) => row.codecData === 0 ? 0 : Math.ceil(row.bases / 4),
  async borrow(read, target) {
    await resolve(read.frames, await loadBlock(read), 0, read.row.bases, read.signal, target);
  },
  decode(content, row, { headers, borrowed }, target) {
    const block = readBlock(content, row.ref.offset);
    if (block.count !== row.bases || row.codecData !== Number(block.sources.length > 0)) {
      throw corrupt("a block does not match the index");
    }
    const packed = row.codecData === 0 ? literalsOf(block) : { bytes: borrowed, first: 0 };
    decodeText(block, packed, headers, target);
  },
};
