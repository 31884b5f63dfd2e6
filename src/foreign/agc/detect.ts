/**
 * AGC has no magic number, so a file is recognised by its end: a directory of streams, and then
 * that directory's length in 8 bytes. The upper 4 of those are zero, which rules out a text file.
 */
export function looksLikeAgc(tail: Uint8Array, size: number): boolean {
  if (tail.length < 8) return false;
  const end = new DataView(tail.buffer, tail.byteOffset + tail.length - 8, 8);
  const length = end.getUint32(0, true);
  if (end.getUint32(4, true) !== 0 || length + 8 > size) return false;
  const text = new TextDecoder().decode(tail.subarray(Math.max(0, tail.length - 8 - length), -8));
  if (text.includes("file_type_info\0\x01\x01")) return true;
  // ragc, another writer of the format, lists file_type_info first. If its directory is longer than
  // the tail, the names of the reference streams are looked for instead.
  // deno-lint-ignore no-control-regex
  return length + 8 > tail.length && /x[\w#]{1,6}r\0\x01\x01/.test(text);
}
