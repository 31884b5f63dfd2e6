import type { ByteReader } from "../../base/byte_reader.ts";
import { fromLatin1, latin1, viewOf } from "../../base/bytes.ts";
import { GenoseekError, quote } from "../../base/errors.ts";
import { TWO_BIT_SIGNATURE } from "../../fasta/other_formats.ts";
import { LineWrapper } from "../../fasta/wrap.ts";
import { type Context, damaged } from "../context.ts";

// A UCSC 2bit file has a header, an index of names and offsets, and a record for each sequence. A
// record has its length, its runs of N, its runs of lower case, and then four bases in each byte.

const WIDTH = 60;
/** The index, and the runs of one record, are held in memory. */
const MAX_SEQUENCES = 10_000_000;
const MAX_RUNS = 20_000_000;
/** Bases are unpacked this many at a time. */
const WINDOW = 1 << 20;

/** The four letters that each byte stands for, as they lie in memory. */
const LETTERS = new Uint32Array(
  Uint8Array.from({ length: 1024 }, (_, i) => "TCAG".charCodeAt(i >> 2 >> 6 - 2 * (i & 3) & 3))
    .buffer,
);

interface IndexEntry {
  readonly name: string;
  readonly offset: number;
}

/** The sequences of a 2bit file as FASTA. They are read in file order, so it may be a stream. */
export async function* twoBitToFasta(
  reader: ByteReader,
  context: Context,
): AsyncGenerator<Uint8Array> {
  const input = new Input(reader, context);
  const wrapper = new LineWrapper(WIDTH);
  for (const { name, offset } of await readIndex(input, context)) {
    await input.skipTo(offset);
    const length = await input.number();
    const unknown = await readRuns(input, length, context);
    const lowerCase = await readRuns(input, length, context);
    await input.number(); // Reserved.
    yield fromLatin1(`>${name}\n`);
    for (let start = 0; start < length; start += WINDOW) {
      const count = Math.min(WINDOW, length - start);
      const bases = unpack(await input.bytes(Math.ceil(count / 4))).subarray(0, count);
      unknown.visit(start, count, (from, to) => bases.fill(0x4e, from, to));
      lowerCase.visit(start, count, (from, to) => {
        for (let at = from; at < to; at++) bases[at] |= 32;
      });
      yield wrapper.wrap(bases, start + count === length);
    }
  }
  // Reading to the end also lets any compression around the file check its own checksum.
  for await (const rest of reader) {
    if (rest.some((byte) => byte !== 0)) {
      throw damaged(context, "the 2bit file has data that its index does not list");
    }
  }
}

async function readIndex(input: Input, context: Context): Promise<IndexEntry[]> {
  input.isLittleEndian = viewOf(await input.bytes(4)).getUint32(0, true) === TWO_BIT_SIGNATURE;
  const version = await input.number();
  if (version > 1) {
    const problem = `${context.label}: it is a 2bit file of version ${version}`;
    throw new GenoseekError("unsupported", `${problem}, and only 0 and 1 can be read`);
  }
  const count = await input.number();
  if (count > MAX_SEQUENCES) throw overLimit(`over ${MAX_SEQUENCES} sequences`, context);
  await input.number(); // Reserved.
  const index: IndexEntry[] = [];
  while (index.length < count) {
    const name = latin1(await input.bytes((await input.bytes(1))[0]));
    if (!/^[ -~\x80-\xff]+$/.test(name)) {
      throw damaged(context, `the 2bit file has the impossible sequence name ${quote(name)}`);
    }
    // Version 1 differs only in having 64-bit offsets.
    index.push({ name, offset: await (version === 1 ? input.longNumber() : input.number()) });
  }
  return index.sort((a, b) => a.offset - b.offset);
}

async function readRuns(input: Input, length: number, context: Context): Promise<Runs> {
  const count = await input.number();
  if (count > MAX_RUNS) throw overLimit(`a sequence with over ${MAX_RUNS} runs`, context);
  const starts = await input.numbers(count);
  const sizes = await input.numbers(count);
  for (let i = 0, end = 0; i < count; i++) {
    if (starts[i] < end || (end = starts[i] + sizes[i]) > length) {
      throw damaged(context, "the 2bit file has runs that overlap or lie outside their sequence");
    }
  }
  return new Runs(starts, sizes);
}

function overLimit(what: string, { label }: Context): GenoseekError {
  return new GenoseekError("limit", `${label}: the 2bit file is damaged, or has ${what}`);
}

function unpack(packed: Uint8Array): Uint8Array {
  const words = new Uint32Array(packed.length);
  for (let i = 0; i < packed.length; i++) words[i] = LETTERS[packed[i]];
  return new Uint8Array(words.buffer);
}

/** Stretches of one sequence, in ascending order. */
class Runs {
  readonly #starts: Uint32Array;
  readonly #sizes: Uint32Array;
  #next = 0;

  constructor(starts: Uint32Array, sizes: Uint32Array) {
    this.#starts = starts;
    this.#sizes = sizes;
  }

  /** Gives the runs' parts in a window, counted from its start. Windows must come in order. */
  visit(start: number, count: number, use: (from: number, to: number) => void): void {
    for (; this.#starts[this.#next] < start + count; this.#next++) {
      const from = this.#starts[this.#next] - start;
      const to = from + this.#sizes[this.#next];
      use(Math.max(from, 0), Math.min(to, count));
      if (to > count) break;
    }
  }
}

/** Reads the file's fields from front to back. */
class Input {
  isLittleEndian = true;
  readonly #reader: ByteReader;
  readonly #context: Context;
  #offset = 0;

  constructor(reader: ByteReader, context: Context) {
    this.#reader = reader;
    this.#context = context;
  }

  /** They are valid until the next call. */
  async bytes(length: number): Promise<Uint8Array> {
    const bytes = await this.#reader.read(length);
    if (bytes.length < length) throw damaged(this.#context, "the 2bit file is cut off");
    this.#offset += length;
    return bytes;
  }

  async number(): Promise<number> {
    return viewOf(await this.bytes(4)).getUint32(0, this.isLittleEndian);
  }

  async longNumber(): Promise<number> {
    return Number(viewOf(await this.bytes(8)).getBigUint64(0, this.isLittleEndian));
  }

  async numbers(count: number): Promise<Uint32Array> {
    const view = viewOf(await this.bytes(4 * count));
    return new Uint32Array(count).map((_, i) => view.getUint32(4 * i, this.isLittleEndian));
  }

  async skipTo(offset: number): Promise<void> {
    if (offset < this.#offset) throw damaged(this.#context, "the 2bit file's records overlap");
    while (this.#offset < offset) await this.bytes(Math.min(offset - this.#offset, WINDOW));
  }
}
