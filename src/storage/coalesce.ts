import { checkRange, closed } from "./failures.ts";
import { nextTurn } from "../runtime/schedule.ts";
import type { StoredObject } from "./store.ts";

/** Unwanted bytes between two reads that cost less than a second request. */
const LONGEST_GAP = 32 << 10;
/** Beyond this, more connections are faster than longer requests. */
const LONGEST_REQUEST = 4 << 20;
export const CONNECTIONS = 32;

interface Read {
  readonly start: number;
  readonly end: number;
  readonly target: Uint8Array;
  settled: boolean;
  request?: Request;
  resolve(value: void): void;
  reject(reason: unknown): void;
}

interface Request {
  readonly reads: Read[];
  readonly controller: AbortController;
}

/**
 * Wraps a remote object so that `read` is served from the tail where it can be, and reads that
 * are made in one turn of the event loop share requests. `stream` goes straight to the store, so
 * it is the way to get a second opinion on bytes that failed their checksum.
 */
export function coalesce(object: StoredObject): StoredObject {
  if (object.local) return object;
  const { name, size, version, tail, origin } = object;
  const tailStart = size - tail.length;
  let gathered: Read[] = [];
  const queued = new Set<Read[]>();
  const running = new Set<Request>();
  let isClosed = false;

  function enqueue(start: number, target: Uint8Array, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = <T>(finish: (value: T) => void) => (value: T): void => {
        read.settled = true;
        signal?.removeEventListener("abort", leave);
        finish(value);
      };
      const read: Read = {
        start,
        end: start + target.length,
        target,
        settled: false,
        resolve: settle(resolve),
        reject: settle(reject),
      };
      const leave = (): void => {
        read.reject(signal!.reason);
        if (read.request?.reads.every((other) => other.settled)) read.request.controller.abort();
      };
      signal?.addEventListener("abort", leave);
      if (gathered.push(read) === 1) nextTurn(flush);
    });
  }

  function flush(): void {
    for (const group of groupNear(gathered)) queued.add(group);
    gathered = [];
    dispatch();
  }

  function dispatch(): void {
    for (const group of queued) {
      if (running.size >= CONNECTIONS) return;
      queued.delete(group);
      const reads = group.filter((read) => !read.settled);
      if (reads.length > 0) send({ reads, controller: new AbortController() });
    }
  }

  async function send(request: Request): Promise<void> {
    const { reads, controller } = request;
    running.add(request);
    for (const read of reads) read.request = request;
    const start = reads[0].start;
    const end = reads.reduce((end, read) => Math.max(end, read.end), start);
    try {
      // Chunks go straight to their readers. Gathering them would make garbage that outlives them.
      let at = start;
      for await (const chunk of object.stream(start, end - start, controller.signal, true)) {
        for (const read of reads) {
          if (read.settled || read.start >= at + chunk.length || read.end <= at) continue;
          const from = Math.max(read.start, at);
          read.target.set(chunk.subarray(from - at, read.end - at), from - read.start);
        }
        at += chunk.length;
      }
      // Only now is the answer known to have had the right length.
      for (const read of reads) read.resolve();
    } catch (error) {
      for (const read of reads) read.reject(error);
    }
    running.delete(request);
    dispatch();
  }

  async function readInto(target: Uint8Array, offset: number, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (isClosed) throw closed(name);
    checkRange(name, size, offset, target.length);
    const front = target.subarray(0, Math.max(0, tailStart - offset));
    if (front.length < target.length) {
      target.set(
        tail.subarray(offset + front.length - tailStart, offset + target.length - tailStart),
        front.length,
      );
    }
    if (front.length > 0) await enqueue(offset, front, signal);
  }

  return {
    name,
    size,
    version,
    tail,
    origin,
    readInto,
    async read(offset, length, signal): Promise<Uint8Array> {
      checkRange(name, size, offset, length);
      const bytes = new Uint8Array(length);
      await readInto(bytes, offset, signal);
      return bytes;
    },
    stream: (offset, length, signal) => object.stream(offset, length, signal),
    close(): Promise<void> {
      isClosed = true;
      const waiting = [gathered, ...queued, ...Array.from(running, ({ reads }) => reads)].flat();
      for (const read of waiting) read.reject(closed(name));
      for (const { controller } of running) controller.abort();
      return object.close();
    },
  };
}

/** Groups reads, each group in order of offset and fit for one request. */
function groupNear(reads: Read[]): Read[][] {
  const groups: Read[][] = [];
  let [start, end] = [0, -Infinity];
  for (const read of reads.filter((read) => !read.settled).sort((a, b) => a.start - b.start)) {
    const near = read.start - end <= LONGEST_GAP && read.end - start <= LONGEST_REQUEST;
    if (near || read.end <= end) {
      groups.at(-1)!.push(read);
      end = Math.max(end, read.end);
    } else {
      groups.push([read]);
      ({ start, end } = read);
    }
  }
  return groups;
}
