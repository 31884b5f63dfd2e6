import { ByteReader } from "../base/byte_reader.ts";
import { concat, viewOf } from "../base/bytes.ts";
import { mapAhead } from "../base/iterate.ts";
import { builtin } from "../runtime/host.ts";

// BGZF is section 4.1 of the SAM specification: a gzip file of small members that state their length.

/** The content of a block, as in bgzip. It leaves room for data that deflate cannot shrink. */
const BLOCK_CONTENT = 0xff00;
/** How many blocks are compressed at once. */
const AHEAD = 16;

/** A gzip header with the extra field BC, whose last two bytes take the block's length less one. */
const HEADER = [0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, 0x42, 0x43, 2, 0, 0, 0];
const PLAIN_GZIP_HEADER = 10;
/** The empty block that must end a file. */
const END_OF_FILE = [...HEADER.slice(0, -2), 27, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/** Compresses one file as bgzip does, and keeps what its `.gzi` index needs. */
export class BgzfWriter {
  readonly #level: number;
  /** Where each block begins in the compressed file. */
  readonly #offsets: number[] = [];

  constructor(level = 6) {
    this.#level = level;
  }

  async *compress(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let offset = 0;
    const blocks = mapAhead(contents(chunks), AHEAD, (content) => blockOf(content, this.#level));
    for await (const block of blocks) {
      this.#offsets.push(offset);
      offset += block.length;
      yield block;
    }
    yield Uint8Array.from(END_OF_FILE);
  }

  /** The `.gzi` file: a count, then both offsets of every block but the first, each in 64 bits. */
  index(): Uint8Array {
    const pairs = this.#offsets.flatMap((offset, i) => i > 0 ? [offset, i * BLOCK_CONTENT] : []);
    const bytes = new Uint8Array(8 + 8 * pairs.length);
    const view = viewOf(bytes);
    [pairs.length / 2, ...pairs].forEach((value, i) =>
      view.setBigUint64(8 * i, BigInt(value), true)
    );
    return bytes;
  }
}

async function* contents(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(chunks);
  try {
    for (let content; (content = await reader.read(BLOCK_CONTENT)).length > 0;) {
      yield new Uint8Array(content);
    }
  } finally {
    await reader.close();
  }
}

function blockOf(content: Uint8Array, level: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    builtin("node:zlib")!.gzip(content, { level, chunkSize: 1 << 16 }, (error, member) => {
      if (error) return reject(error);
      const block = concat([Uint8Array.from(HEADER), member.subarray(PLAIN_GZIP_HEADER)]);
      viewOf(block).setUint16(HEADER.length - 2, block.length - 1, true);
      resolve(block);
    });
  });
}
