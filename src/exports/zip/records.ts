/** The records of a ZIP that is written front to back: APPNOTE.TXT 6.3.10, section 4.3. */
import { concat } from "../../base/bytes.ts";

const MAX_16 = 0xffff;
const MAX_32 = 0xffffffff;
/** Sizes and CRC follow the data, and names are UTF-8. */
const FLAGS = 0x0808;
/** Archives keep no times, so every entry has the first that DOS knows: 1 January 1980. */
const DATE = 0x21;
const MADE_ON_UNIX = 0x0300 | 63;
const FILE_MODE = 0o100644;
const AES_METHOD = 99;

export const METHODS = { store: 0, deflate: 8, zstd: 93 } as const;
export type Method = keyof typeof METHODS;

/** What is known of an entry before its data is written. */
export interface Entry {
  readonly name: Uint8Array;
  readonly method: Method;
  readonly encrypted: boolean;
  readonly size: number;
}

/** An entry whose data has been written. */
export interface Written extends Entry {
  readonly offset: number;
  readonly storedSize: number;
  readonly crc: number;
}

export function localHeader(entry: Entry): Uint8Array {
  const large = isLarge(entry);
  const extra = extraFields(entry, large ? [0, 0] : []);
  const fields = commonFields(entry, large, { crc: 0, storedSize: 0, size: 0 }, extra);
  return concat([u32(0x04034b50), fields, entry.name, extra]);
}

export function dataDescriptor(entry: Written): Uint8Array {
  const size = isLarge(entry) ? u64 : u32;
  return concat([u32(0x08074b50), u32(entry.crc), size(entry.storedSize), size(entry.size)]);
}

export function centralHeader(entry: Written): Uint8Array {
  const { size, storedSize, offset } = entry;
  const wide = [...isLarge(entry) ? [size, storedSize] : [], ...offset >= MAX_32 ? [offset] : []];
  const extra = extraFields(entry, wide);
  return concat([
    u32(0x02014b50),
    u16(MADE_ON_UNIX),
    commonFields(entry, wide.length > 0, entry, extra),
    new Uint8Array(6), // No comment, the first disk, no internal attributes.
    u32(FILE_MODE << 16),
    u32(Math.min(offset, MAX_32)),
    entry.name,
    extra,
  ]);
}

/** What follows a central directory of `count` entries and `length` bytes at `offset`. */
export function endRecords(count: number, offset: number, length: number): Uint8Array {
  const end = concat([
    u32(0x06054b50),
    u32(0), // Disk numbers.
    u16(Math.min(count, MAX_16)),
    u16(Math.min(count, MAX_16)),
    u32(Math.min(length, MAX_32)),
    u32(Math.min(offset, MAX_32)),
    u16(0), // No comment.
  ]);
  if (count < MAX_16 && offset < MAX_32 && length < MAX_32) return end;
  const record = [u32(0x06064b50), u64(44), u16(MADE_ON_UNIX), u16(45), u32(0), u32(0)];
  const locator = [u32(0x07064b50), u32(0), u64(offset + length), u32(1)];
  return concat([...record, ...[count, count, length, offset].map(u64), ...locator, end]);
}

/** The local header must choose ZIP64 before the data is compressed, which can make it grow. */
function isLarge({ size, method }: Entry): boolean {
  return size * (method === "store" ? 1 : 1.15) + 1024 >= MAX_32;
}

/** From the version needed to the length of the extra field, as both headers have them. */
function commonFields(
  entry: Entry,
  zip64: boolean,
  { crc, storedSize, size }: Pick<Written, "crc" | "storedSize" | "size">,
  extra: Uint8Array,
): Uint8Array {
  const { method, encrypted, name } = entry;
  const large = isLarge(entry);
  return concat([
    u16(method === "zstd" ? 63 : encrypted ? 51 : zip64 ? 45 : 20),
    u16(FLAGS | +encrypted),
    u16(encrypted ? AES_METHOD : METHODS[method]),
    u16(0),
    u16(DATE),
    u32(crc),
    u32(large ? MAX_32 : storedSize),
    u32(large ? MAX_32 : size),
    u16(name.length),
    u16(extra.length),
  ]);
}

function extraFields({ encrypted, method }: Entry, wide: readonly number[]): Uint8Array {
  const zip64 = [u16(1), u16(8 * wide.length), ...wide.map(u64)];
  // AE-2, the vendor "AE", a 256-bit key, and the real method.
  const aes = [u16(0x9901), u16(7), u16(2), Uint8Array.of(0x41, 0x45, 3), u16(METHODS[method])];
  return concat([...wide.length > 0 ? zip64 : [], ...encrypted ? aes : []]);
}

function u16(value: number): Uint8Array {
  return Uint8Array.of(value, value >>> 8);
}

function u32(value: number): Uint8Array {
  return Uint8Array.of(value, value >>> 8, value >>> 16, value >>> 24);
}

function u64(value: number): Uint8Array {
  return concat([u32(value), u32(value / 2 ** 32)]);
}
