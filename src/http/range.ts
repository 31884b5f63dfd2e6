import { Refusal } from "./refusal.ts";
import type { ByteRange } from "./resource.ts";

/**
 * The one range that a header asks for, cut to the body: empty if it lies outside, and undefined
 * if the header is malformed or has several.
 */
export function parseRange(header: string, size: number): ByteRange | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header) ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size } : undefined;
  const start = Math.min(size, Number(first));
  return { start, end: Math.max(start, last ? Math.min(size, Number(last) + 1) : size) };
}

/** As for a static file: a header that is not understood gets the whole body. */
export function fileRange(header: string, size: number): ByteRange | undefined {
  const range = parseRange(header, size);
  if (range && range.start === range.end) throw unsatisfiable(size);
  return range;
}

export function unsatisfiable(size: number): Refusal {
  return new Refusal(416, "invalid-argument", `the range does not lie within ${size} bytes`, {
    "content-range": `bytes */${size}`,
  });
}
