import { corrupt, quote } from "../../base/errors.ts";
import { builtin } from "../../runtime/host.ts";
import { deflate, zstd } from "./encode.ts";
import { AES_OVERHEAD, encrypt } from "./encrypt.ts";
import {
  centralHeader,
  dataDescriptor,
  endRecords,
  type Entry,
  localHeader,
  type Method,
  type Written,
} from "./records.ts";

export interface ZipFile {
  readonly name: string;
  readonly size: number;
  /** With `reuse`, a chunk need only last until the next is asked for. */
  read(reuse: boolean): AsyncIterable<Uint8Array>;
}

export interface Settings {
  readonly method: Method;
  readonly level: number;
  readonly password: string | undefined;
}

/** A ZIP's bytes, front to back. Each chunk is the consumer's to keep. */
export async function* writeZip(
  files: readonly ZipFile[],
  settings: Settings,
): AsyncGenerator<Uint8Array> {
  const { crc32 } = builtin("node:zlib")!;
  const { method, level, password } = settings;
  const directory: Written[] = [];
  let offset = 0;
  for (const file of files) {
    let crc = 0;
    const content = async function* (): AsyncGenerator<Uint8Array> {
      let size = 0;
      for await (const chunk of file.read(method !== "store" || password !== undefined)) {
        size += chunk.length;
        if (size > file.size) break;
        if (chunk.length === 0) continue;
        // AE-2 has no CRC, which would give away a short file's content.
        if (password === undefined) crc = crc32(chunk, crc);
        yield chunk;
      }
      if (size !== file.size) throw corrupt(`${quote(file.name)} is not of its stated size`);
    };

    const entry = entryOf(file, settings);
    const header = localHeader(entry);
    const start = offset;
    offset += header.length;
    yield header;
    let data = content();
    if (method !== "store") data = (method === "zstd" ? zstd : deflate)(data, level);
    if (password !== undefined) data = encrypt(data, password);
    let storedSize = 0;
    for await (const chunk of data) {
      storedSize += chunk.length;
      yield chunk;
    }
    const written = { ...entry, offset: start, storedSize, crc };
    const descriptor = dataDescriptor(written);
    directory.push(written);
    offset += storedSize + descriptor.length;
    yield descriptor;
  }
  yield* directoryRecords(directory, offset);
}

/** The length of what `writeZip` gives, where nothing is compressed. */
export function storedZipSize(files: readonly ZipFile[], settings: Settings): number {
  let size = 0;
  const directory = files.map((file) => {
    const entry = entryOf(file, settings);
    const storedSize = file.size + (entry.encrypted ? AES_OVERHEAD : 0);
    const written = { ...entry, offset: size, storedSize, crc: 0 };
    size += localHeader(entry).length + storedSize + dataDescriptor(written).length;
    return written;
  });
  for (const record of directoryRecords(directory, size)) size += record.length;
  return size;
}

function entryOf({ name, size }: ZipFile, { method, password }: Settings): Entry {
  return { name: new TextEncoder().encode(name), size, method, encrypted: password !== undefined };
}

function* directoryRecords(entries: readonly Written[], offset: number): Generator<Uint8Array> {
  let length = 0;
  for (const entry of entries) {
    const header = centralHeader(entry);
    length += header.length;
    yield header;
  }
  yield endRecords(entries.length, offset, length);
}
