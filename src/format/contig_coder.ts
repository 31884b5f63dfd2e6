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

/** One instance of the kernels. Its memory holds the fields, the lengths, the text and the rest. */
class Workspace {
  readonly kernels = instantiate<Kernels>(WASM);
  readonly fields = aligned(this.kernels.heapStart());
  readonly lengths = aligned(this.fields + this.kernels.FIELDS_SIZE.value);
  bytes: Uint8Array = new Uint8Array(0);
  doubles: Float64Array = new Float64Array(0);

  /** Makes room for `count` lengths, an LF and `size` bytes, and returns where those bytes begin. */
  prepare(count: number, size: number): number {
    const headersAt = this.lengths + count * 8 + 1;
    const needed = headersAt + size;
    if (needed > this.bytes.length) {
      growTo(this.kernels.memory, needed);
      this.bytes = new Uint8Array(this.kernels.memory.buffer);
      this.doubles = new Float64Array(this.kernels.memory.buffer, this.lengths);
    }
    // The first header follows an LF, as every other does.
    this.bytes[headersAt - 1] = LF;
    return headersAt;
  }
}

let workspace: Workspace | undefined;

function aligned(address: number): number {
  return Math.ceil(address / 64) * 64;
}

/** Encodes a page. `headers` holds one line for each length, each ending in LF. */
export function encodeContigs(
  headers: Uint8Array,
  lengths: ArrayLike<number>,
): Uint8Array {
  const count = lengths.length;
  if (headers.length > MAX_TEXT) {
    throw new GenoseekError("limit", "a page has too much header text");
  }
  if (count > headers.length || (headers.at(-1) ?? LF) !== LF) throw unevenPage();
  const textSize = aligned(1 + headers.length + SLACK);
  // No byte of text costs nearly this much, and memory that is never written is never committed.
  const capacity = 32 * textSize;
  const space = workspace ??= new Workspace();
  const headersAt = space.prepare(count, 6 * textSize + capacity);
  const { kernels, bytes } = space;
  bytes.set(headers, headersAt);
  space.doubles.set(lengths);
  const end = headersAt + headers.length;
  // The search for copies hashes a few bytes past the end. An earlier page must not sway it.
  bytes.fill(0, end, end + SLACK);
  const spare = headersAt - 1 + textSize;
  const links = spare + textSize;
  const output = links + 4 * textSize;

  function encode(rows: number, numbers: number): number {
    const size = kernels.encodePage(
      rows,
      rows === count,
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
): { headers: Uint8Array; lengths: Float64Array } {
  if (!(count >= 0 && count <= headerBytes && headerBytes <= MAX_TEXT)) {
    throw corrupt(`a page claims ${count} contigs with ${headerBytes} bytes of headers`);
  }
  const space = workspace ??= new Workspace();
  const headersAt = space.prepare(count, headerBytes + SLACK + coded.length);
  const end = headersAt + headerBytes;
  const input = end + SLACK;
  space.bytes.set(coded, input);
  const isSound = space.kernels.decodePage(
    input,
    coded.length,
    count,
    headersAt,
    end,
    space.lengths,
    space.fields,
  );
  if (!isSound) throw corrupt("a page's headers and lengths do not decode");
  return { headers: space.bytes.slice(headersAt, end), lengths: space.doubles.slice(0, count) };
}
