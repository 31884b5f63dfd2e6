import { GenoseekError } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";
import { collect } from "./answer.ts";
import { checkRange } from "./failures.ts";
import { policy } from "./retry.ts";
import { Scope } from "../base/scope.ts";
import type { ObjectRange, Piece, StoredObject } from "./store.ts";

/**
 * Runs a write on `pieces`. Aborting the scope, as the caller's signal and a failed background
 * transfer do, ends the wait for the next piece. The producer is always told when the write ends.
 */
export async function consume(
  pieces: AsyncIterable<Piece>,
  signal: AbortSignal | undefined,
  write: (pieces: AsyncIterable<Piece>, scope: Scope) => Promise<void>,
): Promise<void> {
  const scope = new Scope(signal);
  const producer = pieces[Symbol.asyncIterator]();
  let busy = false;
  async function* pull(): AsyncGenerator<Piece> {
    for (;;) {
      scope.signal.throwIfAborted();
      busy = true;
      const next = Promise.resolve(producer.next()).finally(() => busy = false);
      const { done, value } = await untilAborted(next, scope.signal);
      if (done) return;
      yield value;
    }
  }
  try {
    scope.signal.throwIfAborted();
    await write(pull(), scope);
  } catch (error) {
    const returned = Promise.resolve(producer.return?.()).catch(() => {});
    // A generator that is stuck in `next` would answer `return` only after that.
    if (!busy) await untilAborted(returned, signal).catch(() => {});
    throw error;
  } finally {
    scope.release();
  }
}

/** The range that a piece stands for. It throws if the object has no such bytes. */
export function rangeOf(piece: StoredObject | ObjectRange): ObjectRange {
  if (!("object" in piece)) return { object: piece, start: 0, end: piece.size };
  const { object, start, end } = piece;
  checkRange(object.name, object.size, start, end - start);
  return piece;
}

const WINDOW = 4 << 20;

/**
 * Bytes of an object that are to be written again. No frame checksum is looked at on the way, and
 * a bit flipped in a download would be stored for good, so remote bytes are read until two reads
 * agree.
 */
export async function* copyOf(
  { object, start, end }: ObjectRange,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  if (!object.origin) return yield* object.stream(start, end - start, signal);
  for (let offset = start; offset < end; offset += WINDOW) {
    yield await readTwice(object, offset, Math.min(WINDOW, end - offset), signal);
  }
}

async function readTwice(
  object: StoredObject,
  offset: number,
  length: number,
  signal: AbortSignal,
): Promise<Uint8Array> {
  const read = (): Promise<Uint8Array> => collect(object.stream(offset, length, signal));
  for (let round = 0; round < policy.attempts; round++) {
    const [first, second] = await Promise.all([read(), read()]);
    if (equal(first, second)) return first;
  }
  throw new GenoseekError(
    "io",
    `${object.name} gives different bytes each time it is read; check the network and the store`,
  );
}

function equal(a: Uint8Array, b: Uint8Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** The pieces as plain bytes, for a store that cannot copy. */
export async function* bytesOf(
  pieces: AsyncIterable<Piece>,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    if (piece instanceof Uint8Array) yield piece;
    else yield* copyOf(rangeOf(piece), signal);
  }
}
