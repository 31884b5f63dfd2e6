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
  /** Set where the body does not come from the archive, whose tag it would otherwise carry. */
  readonly etag?: string;
  /** How many long responses it counts as, for the memory that it holds. Default 1. */
  readonly places?: number;
  read(range: ByteRange): Chunks;
}

/** Bytes that are at hand go out in chunks of this size, so that a slow client is seen to move. */
const CHUNK = 1 << 20;

export function inMemory(type: string, bytes: Uint8Array): Resource {
  return {
    type,
    size: bytes.length,
    places: Math.ceil(bytes.length / (256 << 10)),
    *read() {
      for (let at = 0; at < bytes.length; at += CHUNK) yield bytes.subarray(at, at + CHUNK);
    },
  };
}

/** The header that makes a browser save a body under this name (RFC 6266). */
export function attachment(path: string): Record<string, string> {
  const name = path.slice(path.lastIndexOf("/") + 1);
  const plain = name.replace(/[^\w .+-]/g, "_");
  const escaped = Array.from(
    new TextEncoder().encode(name),
    (byte) => `%${byte.toString(16).padStart(2, "0")}`,
  );
  const exact = plain === name ? "" : `; filename*=UTF-8''${escaped.join("")}`;
  return { "content-disposition": `attachment; filename="${plain}"${exact}` };
}

/** Written in ASCII, which refget's media type promises. */
export function json(value: unknown, type = "application/json"): Resource {
  const text = JSON.stringify(value).replace(
    /[\x7f-\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return inMemory(type, new TextEncoder().encode(`${text}\n`));
}

/** The part of `bytes`, which lie at `offset` in a body, that is within `range`. */
export function clip(bytes: Uint8Array, offset: number, { start, end }: ByteRange): Uint8Array {
  return bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset));
}
