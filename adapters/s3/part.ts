import { createHash, type Hash } from "node:crypto";

/** One part's bytes, gathered in a buffer that is used again, and their MD5. */
export class Part {
  readonly buffer: Uint8Array;
  length = 0;
  readonly #hash: Hash = createHash("md5");
  #digest: ReturnType<typeof digest> | undefined;

  constructor(buffer: Uint8Array) {
    this.buffer = buffer;
  }

  /** Takes as much as fits, and returns the rest. */
  fill(bytes: Uint8Array): Uint8Array {
    const taken = bytes.subarray(0, this.buffer.length - this.length);
    this.buffer.set(taken, this.length);
    this.#hash.update(taken);
    this.length += taken.length;
    return bytes.subarray(taken.length);
  }

  /** A command's fields for these bytes. Nothing can be added afterwards. */
  get fields(): { Body: Uint8Array; ContentLength: number; ContentMD5: string } {
    const Body = this.buffer.subarray(0, this.length);
    const { base64 } = this.#digest ??= digest(this.#hash);
    return { Body, ContentLength: this.length, ContentMD5: base64 };
  }

  /**
   * Whether the store holds other bytes, which happens if it ignores Content-MD5. The ETag of
   * encrypted bytes says nothing.
   */
  differsFrom(stored: { ETag?: string; ServerSideEncryption?: string }): boolean {
    const md5 = /^"?([0-9a-f]{32})"?$/i.exec(stored.ETag ?? "")?.[1].toLowerCase();
    return !!md5 && !stored.ServerSideEncryption && md5 !== this.#digest?.hex;
  }
}

function digest(hash: Hash): { hex: string; base64: string } {
  const bytes = hash.digest();
  return { hex: bytes.toString("hex"), base64: bytes.toString("base64") };
}
