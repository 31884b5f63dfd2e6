import { concat, viewOf } from "../../base/bytes.ts";
import { builtin } from "../../runtime/host.ts";

const SALT = 16;
const KEY = 32;
const VERIFIER = 2;
const CODE = 10;
const BLOCK = 16;

export const AES_OVERHEAD = SALT + VERIFIER + CODE;

/** An entry's data under WinZip's AES-256: salt, password verifier, ciphertext, HMAC. */
export async function* encrypt(
  chunks: AsyncIterable<Uint8Array>,
  password: string,
): AsyncGenerator<Uint8Array> {
  const crypto = builtin("node:crypto")!;
  const salt = crypto.randomBytes(SALT);
  const keys = crypto.pbkdf2Sync(password, salt, 1000, 2 * KEY + VERIFIER, "sha1");
  // This is CTR mode, but with a little-endian counter, which no library's CTR has.
  const cipher = crypto.createCipheriv("aes-256-ecb", keys.subarray(0, KEY), null);
  cipher.setAutoPadding(false);
  const hmac = crypto.createHmac("sha1", keys.subarray(KEY, 2 * KEY));
  yield concat([salt, keys.subarray(2 * KEY)]);

  let position = 0;
  let counters = new Uint8Array(0);
  for await (const chunk of chunks) {
    const skip = position % BLOCK;
    const length = Math.ceil((skip + chunk.length) / BLOCK) * BLOCK;
    if (counters.length < length) counters = new Uint8Array(length);
    count(viewOf(counters), length, Math.floor(position / BLOCK) + 1);
    const stream = cipher.update(counters.subarray(0, length));
    const output = new Uint8Array(stream.buffer, stream.byteOffset + skip, chunk.length);
    xor(output, chunk);
    hmac.update(output);
    position += chunk.length;
    yield output;
  }
  yield Uint8Array.from(hmac.digest().subarray(0, CODE));
}

function count(blocks: DataView, length: number, first: number): void {
  for (let at = 0, counter = first; at < length; at += BLOCK, counter++) {
    blocks.setUint32(at, counter, true);
    blocks.setUint32(at + 4, counter / 2 ** 32, true);
  }
}

function xor(target: Uint8Array, source: Uint8Array): void {
  const [to, from] = [viewOf(target), viewOf(source)];
  let at = 0;
  for (; at + 4 <= target.length; at += 4) {
    to.setInt32(at, to.getInt32(at, true) ^ from.getInt32(at, true), true);
  }
  for (; at < target.length; at++) target[at] ^= source[at];
}
