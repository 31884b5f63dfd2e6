import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { memory } from "../../adapters/memory.ts";
import { type Location, type Metadata, open } from "../../mod.ts";
import { joined } from "../support/archive.ts";
import { assertBytes } from "../support/storage.ts";

/** What an archive should hold, in order. */
export type Model = Map<string, { data: Uint8Array; fileName: string; metadata?: Metadata }>;

/** An archive that the release wrote, in format 1. */
export function golden(file: string): Uint8Array {
  return new Uint8Array(readFileSync(new URL(`../data/golden/${file}`, import.meta.url)));
}

export async function modelOf(location: Location | Uint8Array, onNote?): Promise<Model> {
  const place = location instanceof Uint8Array ? memory(location) : location;
  await using archive = await open(place, { onNote });
  const model: Model = new Map();
  for await (const { name, fileName, metadata } of archive.samples()) {
    model.set(name, { data: await joined(archive.bytes(name)), fileName, metadata });
  }
  return model;
}

export function assertModel(actual: Model, expected: Model, message?: string) {
  const described = (model: Model) =>
    Array.from(model, ([name, { fileName, metadata }]) => [name, fileName, metadata]);
  assert.deepEqual(described(actual), described(expected), message);
  for (const [name, { data }] of expected) assertBytes(actual.get(name)!.data, data);
}

/** The archive has these bytes and this metadata, and `verify` finds nothing. */
export async function assertHolds(location: Location, expected: Model, message?: string) {
  assertModel(await modelOf(location), expected, message);
  await using archive = await open(location);
  assert.deepEqual(await archive.verify(), [], message);
}

export async function namesIn(location: Location): Promise<string[]> {
  await using archive = await open(location);
  return (await Array.fromAsync(archive.samples())).map(({ name }) => name);
}

/** A copy in which every byte from `offset` on, for `length` bytes, is another. */
export function damaged(bytes: Uint8Array, offset: number, length: number): Uint8Array {
  const copy = bytes.slice();
  for (let at = offset; at < Math.min(copy.length, offset + length); at++) copy[at] ^= 1 + at % 255;
  return copy;
}

/** Options that collect the notes. */
export function noting() {
  const notes: string[] = [];
  return { notes, onNote: (note: string) => void notes.push(note) };
}
