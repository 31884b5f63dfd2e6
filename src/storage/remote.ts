import { GenoseekError, hasCode } from "../base/errors.ts";
import { type Answer, body, collect, contentRange, type Get, wrongRange } from "./answer.ts";
import { changed, checkRange, closed } from "./failures.ts";
import { garbageCollector } from "../runtime/garbage.ts";
import { Attempt, Backoff, retry } from "./retry.ts";
import type { Origin, StoredObject } from "./store.ts";

/** What a first answer tells of an object. The tail is missing if it takes another request. */
interface Found {
  size: number;
  version: string | undefined;
  tail?: Uint8Array;
}

/** Opens an object behind any protocol that has HTTP's range requests. */
export async function openRemote(
  name: string,
  origin: Origin,
  get: Get,
  tailLength: number,
  signal?: AbortSignal,
): Promise<StoredObject> {
  const { size, version, tail } = await find(name, get, Math.max(tailLength, 1), signal);
  const attempts = new Set<Attempt>();
  const noteTransfer = garbageCollector();
  let isClosed = false;

  /** Which bytes the answer holds. A server may send fewer than those asked for, or all it has. */
  function accept(answer: Answer, start: number, end: number): { start: number; end: number } {
    if (version && answer.version && answer.version !== version) throw changed(name);
    if (answer.status === 416 && !answer.version) throw changed(name);
    if (answer.encoding) throw wrongRange(answer);
    if (answer.status !== 206) {
      const whole = answer.status === 200 && answer.version === version && answer.length === size;
      if (whole && (end - start === size || size <= tailLength)) return { start: 0, end: size };
      throw wrongRange(answer);
    }
    const range = contentRange(answer);
    if (range.size !== size && !version) throw changed(name);
    if (range.size !== size || range.start !== start || range.end > end) throw wrongRange(answer);
    return range;
  }

  async function* stream(
    offset: number,
    length: number,
    signal?: AbortSignal,
    lend = false,
  ): AsyncGenerator<Uint8Array> {
    checkRange(name, size, offset, length);
    signal?.throwIfAborted();
    const backoff = new Backoff(name);
    for (const end = offset + length; offset < end;) {
      if (isClosed) throw closed(name);
      const attempt = new Attempt(name, signal);
      attempts.add(attempt);
      let answer: Answer | undefined;
      try {
        const range = `bytes=${offset}-${end - 1}`;
        answer = await attempt.wait(get({ range, version, signal: attempt.signal }));
        const [start, held] = [offset, accept(answer, offset, end)];
        let position = held.start;
        for await (const received of body(answer, attempt, held.end - held.start)) {
          const chunk = received.subarray(
            Math.max(0, offset - position),
            Math.max(0, end - position),
          );
          position += received.length;
          noteTransfer(received.length);
          if (chunk.length === 0) continue;
          offset += chunk.length;
          // A server that always breaks off after a few bytes must not be tried for ever.
          if (offset - start >= 1 << 16) backoff.reset();
          yield chunk;
          if (lend) answer.free?.(chunk);
        }
      } catch (error) {
        answer?.discard();
        if (hasCode(error, "not-found")) throw changed(name);
        await backoff.after(error, signal);
      } finally {
        answer?.discard();
        attempt.release();
        attempts.delete(attempt);
      }
    }
  }

  const read = (offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> =>
    collect(stream(offset, length, signal));

  const kept = Math.min(tailLength, size);
  return {
    name,
    size,
    version,
    origin,
    tail: tail?.subarray(tail.length - kept) ?? await read(size - kept, kept, signal),
    read,
    stream,
    close(): Promise<void> {
      isClosed = true;
      for (const attempt of attempts) attempt.abort(closed(name));
      return Promise.resolve();
    },
  };
}

/**
 * Asks for the last `wanted` bytes. Servers answer that in many ways when the object is shorter,
 * and some do not know suffix ranges at all, so the fallback is to learn the size from the
 * first bytes.
 */
async function find(name: string, get: Get, wanted: number, signal?: AbortSignal): Promise<Found> {
  let claimedSize: number | undefined;
  // Short answers look just like whole ones with a wrong size. Only the last byte tells them apart.
  let wantsLastByte = false;
  // A proxy may drop one Range header, so it takes several 200s to show that ranges never work.
  for (let round = 0;; round++) {
    const found = await retry(name, { signal, firstContact: true }, async (attempt) => {
      const last = wantsLastByte ? from() : from() + wanted - 1;
      const range = round === 0 ? `bytes=-${wanted}` : `bytes=${from()}-${last}`;
      const answer = await attempt.wait(get({ range, signal: attempt.signal }));
      try {
        return await interpret(answer, attempt, round);
      } finally {
        answer.discard();
      }
    });
    if (found) return found;
  }

  function from(): number {
    return Math.max(0, (claimedSize ?? 0) - (wantsLastByte ? 1 : wanted));
  }

  async function interpret(
    answer: Answer,
    attempt: Attempt,
    round: number,
  ): Promise<Found | undefined> {
    const { status, version, length, encoding } = answer;
    // MinIO answers a suffix range of an empty object with a 206 that holds nothing.
    if (status === 416 || answer.contentRange === "bytes 0--1/0") {
      if (round > 0 && from() === 0) return { size: 0, version, tail: new Uint8Array(0) };
      wantsLastByte = false;
      return claimedSize = undefined;
    }
    if (encoding) throw noRanges(name, `is served with Content-Encoding ${encoding.slice(0, 20)}`);
    if (status === 206) {
      const { start, end, size } = contentRange(answer);
      if (end === size && end - start === Math.min(wanted, size)) {
        return { size, version, tail: await collect(body(answer, attempt, end - start)) };
      }
      // This server sends less than is asked for.
      const isAgreed = size === claimedSize && start === from();
      if (isAgreed && wantsLastByte) return { size, version };
      wantsLastByte = isAgreed;
      claimedSize = size;
      if (round >= 4) throw wrongRange(answer);
      return undefined;
    }
    // A short 200 with no version may be a proxy's error page.
    if (length !== undefined && length <= wanted && (version || (length === 0 && round >= 3))) {
      return { size: length, version, tail: await collect(body(answer, attempt, length)) };
    }
    if (round < (answer.acceptsRanges ? 8 : 3)) return undefined;
    throw noRanges(name, "is on a server that ignores range requests");
  }
}

function noRanges(name: string, why: string): GenoseekError {
  return new GenoseekError(
    "unsupported",
    `${name} ${why}, so it cannot be read in parts; download it first`,
  );
}
