import { concat } from "../base/bytes.ts";
import { builtin } from "../runtime/host.ts";

/** The MD5 and the truncated SHA-512 of one contig's bases in upper case, as SAM and refget use. */
export class Digests {
  readonly #hashes = ["md5", "sha512"].map((name) => builtin("node:crypto")!.createHash(name));

  /** Changes `bases`. */
  update(bases: Uint8Array): void {
    let length = 0;
    for (let i = 0; i < bases.length; i++) {
      const byte = bases[i];
      if (byte < 127) bases[length++] = byte >= 97 && byte <= 122 ? byte - 32 : byte;
    }
    for (const hash of this.#hashes) hash.update(bases.subarray(0, length));
  }

  finish(): Uint8Array {
    return concat(this.#hashes.map((hash) => hash.digest().subarray(0, 24)));
  }
}
