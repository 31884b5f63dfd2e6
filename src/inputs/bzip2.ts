// @ts-ignore: the package has no types, so SeekBzip below describes it.
import seekBzip from "seek-bzip";
import type { ByteReader } from "../base/byte_reader.ts";
import { latin1 } from "../base/bytes.ts";
import { GenoseekError } from "../base/errors.ts";
import { nextTurn } from "../runtime/schedule.ts";
import { type Context, damaged } from "./context.ts";
import { skipTrailingBytes } from "./trailing_bytes.ts";

/** The part of seek-bzip that is used here. */
interface SeekBzip {
  decodeBlock(
    input: {
      readByte(): number;
      read(target: Uint8Array, at: number, length: number): number;
      seek(position: number): void;
    },
    firstBit: number,
    output: { writeByte(byte: number): void },
  ): void;
}

/** seek-bzip's code for a block of the kind that bzip2 stopped writing in 1999. */
const OBSOLETE_INPUT = -7;

/** The 48 bits that begin a block, and those that end a stream. A 32-bit CRC follows each. */
const BLOCK_MARK = 0x314159265359;
const END_MARK = 0x177245385090;

/** More than a compressed block can take: 900,000 codes of up to 20 bits, and its tables. */
const MAX_BLOCK = 2_400_000;

/**
 * Decodes every stream of a bzip2 file. The library cannot wait for input, so it is given one block
 * at a time, and the streams around the blocks are framed here.
 */
export async function* bunzip2(reader: ByteReader, context: Context): AsyncGenerator<Uint8Array> {
  const decoder = new BlockDecoder(context);
  let hasAll = false;

  /** At least a whole block, or else the rest of the file. It is refilled for several at once. */
  async function lookAhead(): Promise<Uint8Array> {
    const available = await reader.available();
    if (hasAll || available.length >= MAX_BLOCK) return available;
    const bytes = await reader.peek(2 * MAX_BLOCK);
    hasAll = bytes.length < 2 * MAX_BLOCK;
    return bytes;
  }

  while (/^BZh[1-9]$/.test(latin1(await reader.peek(4)))) {
    const header = new Uint8Array(await reader.read(4));
    let streamCrc = 0;
    // Blocks are not aligned to bytes. This is where the next mark begins in the next byte.
    let bit = 0;
    while (true) {
      context.signal?.throwIfAborted();
      const bytes = await lookAhead();
      const length = Math.ceil((bit + 80) / 8);
      if (bytes.length < length) throw damaged(context, "the bzip2 data is cut off");
      const crc = bitsAt(bytes, bit + 48, 32);
      if (bitsAt(bytes, bit, 48) === END_MARK) {
        if (crc !== streamCrc) throw damaged(context, "the bzip2 data fails its checksum");
        reader.advance(length);
        break;
      }
      streamCrc = ((streamCrc << 1 | streamCrc >>> 31) ^ crc) >>> 0;
      const { content, endBit } = decoder.decode(header, bytes, bit);
      reader.advance(endBit >> 3);
      bit = endBit & 7;
      yield content;
      // Decoding never waits, and signals and timers must get their turn.
      await new Promise<void>(nextTurn);
    }
  }
  await skipTrailingBytes(reader, "bzip2", context);
}

/** Decodes single blocks into one buffer, which each call overwrites. */
class BlockDecoder {
  readonly #context: Context;
  #content = new Uint8Array(1 << 20);

  constructor(context: Context) {
    this.#context = context;
  }

  /** Decodes the block that begins at `firstBit` of `bytes`, and checks its CRC. */
  decode(
    streamHeader: Uint8Array,
    bytes: Uint8Array,
    firstBit: number,
  ): { content: Uint8Array; endBit: number } {
    const context = this.#context;
    const limit = Math.min(bytes.length, MAX_BLOCK);
    let consumed = 0;
    let length = 0;
    const input = {
      // The library reads the stream's header in one call, and then seeks to the block.
      read: (target: Uint8Array): number => (target.set(streamHeader), streamHeader.length),
      seek: (position: number): void => void (consumed = position),
      readByte(): number {
        if (consumed === limit) throw damaged(context, "the bzip2 data is cut off or damaged");
        return bytes[consumed++];
      },
    };
    const writeByte = (byte: number): void => {
      if (length === this.#content.length) this.#grow();
      this.#content[length++] = byte;
    };
    try {
      (seekBzip as SeekBzip).decodeBlock(input, firstBit, { writeByte });
    } catch (cause) {
      throw failure(cause, context);
    }
    // The library does not tell at which bit of its last byte it stopped, but a mark begins there.
    for (let endBit = 8 * consumed - 7; endBit <= 8 * consumed; endBit++) {
      const mark = bitsAt(bytes, endBit, 48);
      if (mark === BLOCK_MARK || mark === END_MARK) {
        return { content: this.#content.subarray(0, length), endBit };
      }
    }
    throw damaged(context, "the bzip2 data is cut off or damaged");
  }

  /** The runs in a block can expand to 46 MB. */
  #grow(): void {
    const larger = new Uint8Array(2 * this.#content.length);
    larger.set(this.#content);
    this.#content = larger;
  }
}

function failure(cause: unknown, context: Context): GenoseekError {
  if (cause instanceof GenoseekError) return cause;
  const { errorCode, message } = cause as Error & { errorCode?: number };
  if (errorCode === OBSOLETE_INPUT) {
    const problem = "the bzip2 data is damaged, or is from before bzip2 0.9.5";
    return new GenoseekError("unsupported", `${context.label}: ${problem}; try bzip2 -dc`, {
      cause,
    });
  }
  const problem = message.includes("CRC") ? "fails its checksum" : "is damaged";
  return damaged(context, `the bzip2 data ${problem}`, cause);
}

/** The number in `count` bits from bit `first` on, with the highest bit first. */
function bitsAt(bytes: Uint8Array, first: number, count: number): number {
  let value = 0;
  for (let bit = first; bit < first + count; bit++) {
    value = 2 * value + (bytes[bit >> 3] >> 7 - (bit & 7) & 1);
  }
  return value;
}
