import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { collect } from "../../src/storage/answer.ts";
import { policy } from "../../src/storage/retry.ts";
import type { Piece, Store } from "../../src/storage/store.ts";
import { Random } from "./random.ts";

export const MIB = 1 << 20;

/** Takes the waits out of retries in this process, until it is disposed of. */
export function quickRetries(changes: Partial<typeof policy> = {}): Disposable {
  const before = { ...policy };
  Object.assign(policy, { firstDelay: 1, longestDelay: 2, settle: 1 }, changes);
  return { [Symbol.dispose]: () => void Object.assign(policy, before) };
}

export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), "genoseek-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true }) };
}

/** Seeded bytes, made quickly. Their period is prime, so that no misplaced part can match. */
export function noise(seed: number, length: number): Uint8Array {
  const period = new Random(seed).bytes(Math.min(length, 65_521) || 1);
  return new Uint8Array(Buffer.alloc(length, period));
}

export async function* piecesOf(...pieces: Piece[]): AsyncGenerator<Piece> {
  yield* pieces;
}

export async function contents(store: Store): Promise<Uint8Array> {
  const object = await store.open(0);
  try {
    return await collect(object.stream(0, object.size));
  } finally {
    await object.close();
  }
}

/** Unlike deepEqual, this does not print megabytes when it fails. */
export function assertBytes(actual: Uint8Array, ...expected: Uint8Array[]): void {
  const whole = Buffer.concat(expected);
  assert.equal(actual.length, whole.length);
  assert.ok(whole.equals(actual), "the bytes differ");
}

/** Asserts that `promise` fails with this code and a one-line message, and returns the error. */
export async function failure(promise: Promise<unknown>, code: ErrorCode, message = /./) {
  const error = await promise.then(() => assert.fail(`no ${code} error`), (error) => error);
  if (!(error instanceof GenoseekError)) throw error;
  assert.equal(error.code, code, error.message);
  assert.match(error.message, message);
  assert.doesNotMatch(error.message, /\n/);
  return error;
}
