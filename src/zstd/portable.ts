import { Decompress as Decoder } from "fzstd";
import { concat } from "../base/bytes.ts";
import { corrupt } from "../base/errors.ts";
import { loadChecksum } from "../runtime/zstd.ts";
import { checkBounds, parseBlockHeader, storedChecksum } from "./frame.ts";

/** fzstd, for runtimes that have no zstd, with the bounds and the checksum test that it lacks. */
export async function loadPortableDecompress(): Promise<
  (frame: Uint8Array, maxSize: number) => Uint8Array
> {
  const checksum = await loadChecksum();
  return (frame, maxSize) => {
    const header = checkBounds(frame, maxSize);
    const chunks: Uint8Array[] = [];
    let size = 0;
    const decoder = new Decoder((chunk) => {
      if ((size += chunk.length) > maxSize) throw new Error("too much content");
      chunks.push(chunk);
    });
    try {
      decoder.push(windowHeader(Math.min(header.windowSize, header.maxContent, maxSize)));
      for (let at = header.length, last = false; !last;) {
        const block = parseBlockHeader(frame, at);
        last = block.last;
        decoder.push(frame.subarray(at, at += block.length), last);
      }
    } catch (cause) {
      throw corrupt(`a zstd frame does not decode (${(cause as Error).message})`, cause);
    }
    const content = concat(chunks);
    if (size !== (header.contentSize ?? size)) {
      throw corrupt("a zstd frame decodes to the wrong length");
    }
    if (header.hasChecksum && checksum(content) !== storedChecksum(frame)) {
      throw corrupt("a zstd frame does not match its checksum");
    }
    return content;
  };
}

/** A header that states a window and nothing else. fzstd allocates whatever a header asks for. */
function windowHeader(size: number): Uint8Array {
  const exponent = Math.max(0, Math.ceil(Math.log2(size)) - 10);
  return Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, exponent << 3);
}
