import { builtin, bun } from "./host.ts";

/** The CRC-32 of gzip and ZIP. */
export function crc32(bytes: Uint8Array): number {
  if (bun) return bun.hash.crc32(bytes);
  return (builtin("node:zlib")?.crc32 ?? portableCrc32)(bytes);
}

let table: Int32Array | undefined;

export function portableCrc32(bytes: Uint8Array): number {
  const remainders = table ??= Int32Array.from({ length: 256 }, (_, value) => {
    for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
    return value;
  });
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ remainders[(crc ^ bytes[i]) & 255];
  return ~crc >>> 0;
}
