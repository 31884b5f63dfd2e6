import { latin1 } from "../base/bytes.ts";
import { contigName } from "./header.ts";

/**
 * `contigName` of each of many header lines. The text is decoded once and the names are cut from
 * it, which is several times faster than decoding each.
 */
export function contigNamesIn(headers: Uint8Array): string[] {
  const text = latin1(headers);
  const names: string[] = [];
  for (let line = 0, next; (next = text.indexOf("\n", line) + 1) > 0; line = next) {
    let end = line + 1;
    while (headers[end] > 32 && headers[end] < 128) end++;
    const isUsual = end > line + 1 && headers[end] <= 32;
    names.push(isUsual ? text.slice(line + 1, end) : contigName(headers.subarray(line, next)));
  }
  return names;
}
