// The coder for the headers and lengths of a page of contigs. See "Contigs" in docs/format.md.

import { corrupt, GenoseekError } from "../base/errors.ts";
import { growTo, instantiate } from "../runtime/wasm.ts";
import { WASM } from "./wasm.ts";

/** The kernels of ./assembly, where each is described. Most numbers are addresses. */
interface Kernels {
  memory: WebAssembly.Memory;
  FIELDS_SIZE: WebAssembly.Global;
  heapStart(): number;
  newTexts(): number;
  encodePage(
    count: number,
    isWhole: boolean,
    hint: number,
    headers: number,
    end: number,
    lengths: number,
    numbers: number,
    fields: number,
    spare: number,
    links: number,
    output: number,
    capacity: number,
  ): number;
  decodePage(
    input: number,
    size: number,
    count: number,
    hint: number,
    headers: number,
    end: number,
    lengths: number,
    fields: number,
  ): number;
}

/** The most header text that one call takes. A page holds at most 1.25 MiB. */
const MAX_TEXT = 16 << 20;
/** The kernels' wide loads and stores may pass the end of a buffer by this much. */
const SLACK = 64;
const LF = 10;
/** How many rows are encoded on trial, to choose how many numbers to take from each header. */
const TRIAL_ROWS = 128;
const ALL_NUMBERS = 255;

const utf8 = new TextEncoder();

/** One instance of the kernels. Its memory holds the fields, the lengths, the text and the rest. */
class Workspace {
  readonly kernels = instantiate<Kernels>(WASM);
  readonly fields = aligned(this.kernels.heapStart());
  readonly lengths = aligned(this.fields + this.kernels.FIELDS_SIZE.value);
  bytes: Uint8Array = new Uint8Array(0);
  doubles: Float64Array = new Float64Array(0);

  /** Places the hint and its LF after `count` lengths, with room for `size` bytes after them. */
  prepare(count: number, hint: string, size: number): { hintAt: number; headersAt: number } {
    const hintAt = this.lengths + count * 8;
    const needed = hintAt + hint.length * 3 + 1 + size;
    if (needed > this.bytes.length) {
      growTo(this.kernels.memory, needed);
      this.bytes = new Uint8Array(this.kernels.memory.buffer);
      this.doubles = new Float64Array(this.kernels.memory.buffer, this.lengths);
    }
    const lineEnd = hintAt + utf8.encodeInto(hint, this.bytes.subarray(hintAt)).written;
    this.bytes[lineEnd] = LF;
    return { hintAt, headersAt: lineEnd + 1 };
  }
}

let workspace: Workspace | undefined;

function aligned(address: number): number {
  return Math.ceil(address / 64) * 64;
}

/**
 * Encodes a page. `headers` holds one line for each length, each ending in LF. `hint` is a text
 * that the headers may contain, and the decoder must be given the same one.
 */
export function encodeContigs(
  headers: Uint8Array,
  lengths: ArrayLike<number>,
  hint: string,
): Uint8Array {
  const count = lengths.length;
  if (headers.length > MAX_TEXT) {
    throw new GenoseekError("limit", "a page has too much header text");
  }
  if (count > headers.length || (headers.at(-1) ?? LF) !== LF) throw unevenPage();
  const textSize = aligned(hint.length * 3 + 1 + headers.length + SLACK);
  // No byte of text costs nearly this much, and memory that is never written is never committed.
  const capacity = 32 * textSize;
  const space = workspace ??= new Workspace();
  const { hintAt, headersAt } = space.prepare(count, hint, 6 * textSize + capacity);
  const { kernels, bytes } = space;
  bytes.set(headers, headersAt);
  space.doubles.set(lengths);
  const end = headersAt + headers.length;
  // The search for copies hashes a few bytes past the end. An earlier page must not sway it.
  bytes.fill(0, end, end + SLACK);
  const spare = hintAt + textSize;
  const links = spare + textSize;
  const output = links + 4 * textSize;

  function encode(rows: number, numbers: number): number {
    const size = kernels.encodePage(
      rows,
      rows === count,
      hintAt,
      headersAt,
      end,
      space.lengths,
      numbers,
      space.fields,
      spare,
      links,
      output,
      capacity,
    );
    if (size < 0) throw unevenPage();
    return size;
  }

  // In free text, numbers cut up phrases that are cheaper to copy whole. So if many texts are new,
  // try taking only the first numbers of each header.
  const rows = Math.min(count, TRIAL_ROWS);
  let numbers = ALL_NUMBERS;
  let size = encode(rows, numbers);
  const isFreeText = kernels.newTexts() > rows / 2;
  for (const fewer of isFreeText ? [2, 1, 0] : []) {
    const other = encode(rows, fewer);
    if (other < size) [size, numbers] = [other, fewer];
  }
  if (isFreeText || rows < count) size = encode(count, numbers);
  return bytes.slice(output, output + size);
}

/**
 * Whether to also compress the page's plain layout with zstd, and keep the smaller. zstd wins only
 * where whole rows come round again, and a small page has too little to gain for the time.
 */
export function isWorthTryingPlain(coded: Uint8Array): boolean {
  return coded.length > 512;
}

function unevenPage(): GenoseekError {
  return new GenoseekError(
    "invalid-argument",
    "a page needs a header line and a length below 2^53 for each contig",
  );
}

/**
 * Decodes a page of `count` rows with `headerBytes` bytes of header text. The stream has no checksum
 * of its own: damage gives `corrupt`, or else other rows of the same count and size.
 */
export function decodeContigs(
  coded: Uint8Array,
  count: number,
  headerBytes: number,
  hint: string,
): { headers: Uint8Array; lengths: Float64Array } {
  if (!(count >= 0 && count <= headerBytes && headerBytes <= MAX_TEXT)) {
    throw corrupt(`a page claims ${count} contigs with ${headerBytes} bytes of headers`);
  }
  const space = workspace ??= new Workspace();
  const { hintAt, headersAt } = space.prepare(count, hint, headerBytes + SLACK + coded.length);
  const end = headersAt + headerBytes;
  const input = end + SLACK;
  space.bytes.set(coded, input);
  const isSound = space.kernels.decodePage(
    input,
    coded.length,
    count,
    hintAt,
    headersAt,
    end,
    space.lengths,
    space.fields,
  );
  if (!isSound) throw corrupt("a page's headers and lengths do not decode");
  return { headers: space.bytes.slice(headersAt, end), lengths: space.doubles.slice(0, count) };
}
