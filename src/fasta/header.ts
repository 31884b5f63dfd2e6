import { decodeName } from "../base/bytes.ts";

/** The longest header line, in bytes. */
export const MAX_HEADER = 1 << 20;

/** The first word of a header line that begins with its `>` and ends with an LF. */
export function nameBytes(header: Uint8Array): Uint8Array {
  let start = 1;
  while (header[start] <= 32) start++;
  let end = start;
  while (header[end] > 32) end++;
  return header.subarray(start, end);
}

export function contigName(header: Uint8Array): string {
  return decodeName(nameBytes(header));
}

/** What follows the name in such a header line, or undefined where nothing does. */
export function contigDescription(header: Uint8Array): string | undefined {
  const name = nameBytes(header);
  let start = name.byteOffset - header.byteOffset + name.length;
  let end = header.length;
  while (header[start] <= 32) start++;
  while (end > start && header[end - 1] <= 32) end--;
  return start < end ? decodeName(header.subarray(start, end)) : undefined;
}
