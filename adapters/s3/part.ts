import { createHash, type Hash } from "node:crypto";
import { crc32 } from "../../src/runtime/crc32.ts";

/** Directory buckets refuse MD5. Many other stores know nothing else. */
export type Checksum = "MD5" | "CRC32";

/** The fields of a command that carry a part. */
interface PartFields {
  Body: Uint8Array;
  ContentLength: number;
  ContentMD5?: string;
  ChecksumCRC32?: string;
}

/** One part's bytes, gathered in a buffer that is used again, and their checksum. */
export class Part {
  readonly buffer: Uint8Array;
  length = 0;
  readonly #hash: Hash | undefined;
  #digest: ReturnType<typeof digest> | undefined;

  constructor(buffer: Uint8Array, checksum: Checksum = "MD5") {
    this.#hash = checksum === "MD5" ? createHash("md5") : undefined;
    this.buffer = buffer;
  }

  /** Takes as much as fits, and returns the rest. */
  fill(bytes: Uint8Array): Uint8Array {
    const taken = bytes.subarray(0, this.buffer.length - this.length);
    this.buffer.set(taken, this.length);
    this.#hash?.update(taken);
    this.length += taken.length;
    return bytes.subarray(taken.length);
  }

  /** A command's fields for these bytes. Nothing can be added afterwards. */
  get fields(): PartFields {
    const Body = this.buffer.subarray(0, this.length);
    if (!this.#hash) return { Body, ContentLength: this.length, ChecksumCRC32: base64Crc32(Body) };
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

function base64Crc32(bytes: Uint8Array): string {
  const sum = crc32(bytes);
  return btoa(String.fromCharCode(...[24, 16, 8, 0].map((shift) => (sum >>> shift) & 255)));
}
