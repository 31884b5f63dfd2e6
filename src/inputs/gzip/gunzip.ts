import { viewOf } from "../../base/bytes.ts";
import { builtin } from "../../runtime/host.ts";
import type { ByteReader } from "../../base/byte_reader.ts";
import { type Context, damaged, invalidInput } from "../context.ts";
import { skipTrailingBytes } from "../trailing_bytes.ts";
import { BGZF_HEADER, inflateBgzf, isBgzf } from "./bgzf.ts";
import { inflate } from "./inflate.ts";

/**
 * Decodes every member of a gzip file. The members are framed here, because zlib's own gunzip
 * takes a damaged one for trailing bytes and drops all that follows.
 */
export async function* gunzip(reader: ByteReader, context: Context): AsyncGenerator<Uint8Array> {
  let complete = true;
  while (true) {
    const header = await reader.peek(BGZF_HEADER);
    if (header[0] !== 0x1f || header[1] !== 0x8b) break;
    if (isBgzf(header)) {
      complete = yield* inflateBgzf(reader, context);
    } else {
      yield* inflateMember(reader, context);
      complete = true;
    }
  }
  if (!complete) {
    throw invalidInput(
      context,
      "the BGZF data has no end-of-file block, so it is cut off or damaged; get a sound copy, " +
        "or pipe it through gzip -dc if you know that it is whole",
    );
  }
  await skipTrailingBytes(reader, "gzip", context);
}

/** RFC 1952, section 2.3. */
async function* inflateMember(reader: ByteReader, context: Context): AsyncGenerator<Uint8Array> {
  const { crc32 } = builtin("node:zlib")!;
  let crc = 0;

  async function read(length: number): Promise<DataView> {
    const bytes = await reader.read(length);
    if (bytes.length < length) throw damaged(context, "the gzip data is cut off");
    if (length > 0) crc = crc32(bytes, crc);
    return viewOf(bytes);
  }

  async function skipString(): Promise<void> {
    for (let end = -1; end < 0;) {
      const bytes = await reader.available();
      end = bytes.indexOf(0);
      await read(end < 0 ? Math.max(bytes.length, 1) : end + 1);
    }
  }

  const header = await read(10);
  const flags = header.getUint8(3);
  if (header.getUint8(2) !== 8 || flags >= 32) throw damaged(context, "a gzip header is damaged");
  if (flags & 4) await read((await read(2)).getUint16(0, true));
  if (flags & 8) await skipString();
  if (flags & 16) await skipString();
  if (flags & 2 && (crc & 0xffff) !== (await read(2)).getUint16(0, true)) {
    throw damaged(context, "a gzip header is damaged");
  }

  let size = 0;
  let contentCrc = 0;
  for await (const chunk of inflate(reader, context)) {
    size += chunk.length;
    contentCrc = crc32(chunk, contentCrc);
    yield chunk;
  }
  const trailer = await read(8);
  if (trailer.getUint32(0, true) !== contentCrc || trailer.getUint32(4, true) !== size % 2 ** 32) {
    throw damaged(context, "the gzip data fails its checksum");
  }
}
