// The root page, the format's version that it states, and the seek table that it vouches for.
import { sameBytes, viewOf } from "../base/bytes.ts";
import { corrupt, GenoseekError } from "../base/errors.ts";
import { crc32 } from "../runtime/crc32.ts";
import {
  ENTRY_LENGTH,
  FOOTER_LENGTH,
  tableFooter,
  tableHeader,
  type TableWriter,
} from "../zstd/table.ts";
import type { FieldReader, FieldWriter } from "./fields.ts";

/** The format that is written. This and every earlier one is read. */
const VERSION = 2;

/** What a root says of the archive's upkeep. A root of format 1 says nothing, which reads as zeros. */
export interface Upkeep {
  /** The bytes of the archive's end that come before the root. The next write need not keep them. */
  readonly endBytes: number;
  /** The bytes of old ends and outdated metadata, which nothing refers to. */
  readonly deadBytes: number;
  /** The percentage of parity that writes keep up, or 0. */
  readonly parity: number;
  /** With parity, the bytes that were written without it. */
  readonly unprotectedBytes: number;
}

/** What a root says before its directories of samples. */
export interface RootHead extends Upkeep {
  readonly version: number;
  /** Where the root lay in the archive that it ended. */
  readonly offset: number;
  /** How many frames that archive had, the root included. */
  readonly frames: number;
  /** The CRC of the seek table's entries for the frames before the root. */
  readonly entriesCrc: number;
}

/** `table` must list every frame before the root. */
export function writeRootHead(fields: FieldWriter, table: TableWriter, upkeep: Upkeep): void {
  for (const value of [VERSION, table.offset, table.frames]) fields.number(value);
  fields.fixed(crc32(table.entries), 4);
  const { endBytes, deadBytes, parity, unprotectedBytes } = upkeep;
  for (const value of [endBytes, deadBytes, parity, unprotectedBytes]) fields.number(value);
}

/** `archive` is its name, for the error that a later format gives. */
export function readRootHead(fields: FieldReader, archive: string): RootHead {
  const version = fields.number();
  if (version < 1 || version > VERSION) {
    throw new GenoseekError("unsupported", `${archive} is in format ${version}; upgrade genoseek`);
  }
  const [offset, before] = fields.numbers(2);
  const entriesCrc = fields.fixed(4);
  const next = (max?: number): number => version === 1 ? 0 : fields.number(max);
  return {
    version,
    offset,
    frames: before + 1,
    entriesCrc,
    endBytes: next(offset),
    deadBytes: next(),
    parity: next(100),
    unprotectedBytes: next(),
  };
}

/** Checks the seek table that follows a root of `rootSize` bytes, and returns its entries. */
export function checkTable(table: Uint8Array, root: RootHead, rootSize: number): Uint8Array {
  const header = tableHeader(root.frames);
  const entries = table.subarray(header.length, -FOOTER_LENGTH);
  const sound = entries.length === root.frames * ENTRY_LENGTH &&
    sameBytes(table.subarray(0, header.length), header) &&
    sameBytes(table.subarray(-FOOTER_LENGTH), tableFooter(root.frames)) &&
    crc32(entries.subarray(0, -ENTRY_LENGTH)) === root.entriesCrc &&
    viewOf(entries).getBigUint64(entries.length - ENTRY_LENGTH, true) === BigInt(rootSize);
  let total = 0;
  const view = viewOf(entries);
  for (let at = 0; sound && at < entries.length; at += ENTRY_LENGTH) {
    total += view.getUint32(at, true);
  }
  if (total !== root.offset + rootSize) throw corrupt("the seek table does not match the index");
  return entries;
}
