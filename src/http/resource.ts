/** Bytes `start` to `end` of a body, half-open. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** What a route found. Its length is known before any of it is read, which HEAD relies on. */
export interface Resource {
  readonly type: string;
  readonly size: number;
  /** How a Range header is taken. Without this it is ignored, and `read` is asked for the whole. */
  readonly rangeOf?: (header: string, size: number) => ByteRange | undefined;
  readonly headers?: Record<string, string>;
  read(range: ByteRange): Chunks;
}

/** Written in ASCII, which refget's media type promises. */
export function json(value: unknown, type = "application/json"): Resource {
  const text = JSON.stringify(value).replace(
    /[\x7f-\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const bytes = new TextEncoder().encode(`${text}\n`);
  return { type, size: bytes.length, read: () => [bytes] };
}

/** The part of `bytes`, which lie at `offset` in a body, that is within `range`. */
export function clip(bytes: Uint8Array, offset: number, { start, end }: ByteRange): Uint8Array {
  return bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset));
}
