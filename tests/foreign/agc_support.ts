import { readFileSync } from "node:fs";
import { memory } from "../../adapters/memory.ts";
import { createArchive } from "../../src/read/archive.ts";
import { concat, latin1, viewOf } from "../../src/base/bytes.ts";
import { Fields } from "../../src/foreign/agc/fields.ts";
import { openAgc } from "../../src/foreign/agc/reader.ts";
import type { StoredObject } from "../../src/storage/store.ts";

export const fixture = (name: string) =>
  new Uint8Array(readFileSync(new URL(`../data/agc/${name}`, import.meta.url)));

export const rows = (name: string) =>
  latin1(fixture(name)).trim().split("\n").slice(1).map((line) => line.split("\t"));

export async function openArchive(source: Uint8Array | StoredObject, cacheSize = 1 << 22) {
  const object = source instanceof Uint8Array ? await memory(source).open(100) : source;
  return createArchive(await openAgc(object, { cacheSize }), object, () => object.close());
}

export interface Part {
  metadata: number;
  data: Uint8Array;
}

/** Takes an archive apart, so that a test can change a part and put it together again. */
export function unpackStreams(bytes: Uint8Array) {
  const length = viewOf(bytes).getUint32(bytes.length - 8, true);
  const directory = new Fields(bytes, bytes.length - 8 - length);
  const streams = new Map<string, Part[]>();
  for (let count = directory.counted(); count > 0; count--) {
    const name = latin1(directory.string());
    const [parts] = [directory.counted(), directory.counted()];
    const part = () => {
      const fields = new Fields(bytes, directory.counted());
      return { metadata: fields.counted(), data: fields.take(directory.counted()).slice() };
    };
    streams.set(name, Array.from({ length: parts }, part));
  }
  return streams;
}

export function packStreams(streams: Map<string, Part[]>) {
  const body: Uint8Array[] = [];
  const directory = [counted(streams.size)];
  let offset = 0;
  for (const [name, parts] of streams) {
    directory.push(new TextEncoder().encode(`${name}\0`), counted(parts.length), counted(0));
    for (const { metadata, data } of parts) {
      directory.push(counted(offset), counted(data.length));
      body.push(concat([counted(metadata), data]));
      offset += body.at(-1)!.length;
    }
  }
  const end = new Uint8Array(8);
  viewOf(end).setUint32(0, concat(directory).length, true);
  return concat([...body, ...directory, end]);
}

function counted(value: number) {
  const bytes = [];
  for (; value > 0; value = Math.floor(value / 256)) bytes.unshift(value % 256);
  return Uint8Array.of(bytes.length, ...bytes);
}
