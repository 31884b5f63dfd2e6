import { concat } from "../base/bytes.ts";
import { chunkReleaser } from "../runtime/garbage.ts";
import { type Attempt, Transient } from "./retry.ts";

/** A server's answer to a GET, in the terms that HTTP, S3 and GCS share. */
export interface Answer {
  /** Any other status is thrown as an error. */
  readonly status: 200 | 206 | 416;
  readonly contentRange?: string;
  /** Of the body as `next` gives it, where that is known. */
  readonly length?: number;
  readonly version?: string;
  /** Whether the server claims to honour ranges. */
  readonly acceptsRanges?: boolean;
  /** Set where the body is not the stored bytes, so that offsets into it mean nothing. */
  readonly encoding?: string;
  /** The body's next chunk. */
  next(): Promise<Uint8Array | undefined>;
  /** Frees a chunk's memory at once, so that the next chunk can reuse it. */
  free?(chunk: Uint8Array): void;
  /** Frees the connection. Harmless once the body has ended. */
  discard(): void;
}

/** Sends one GET, with no retries. `version` is the one to ask for, where the protocol can. */
export type Get = (
  request: { range?: string; version?: string; signal: AbortSignal },
) => Promise<Answer>;

/** The parts of an Answer that come from any `fetch` response in the same way. */
export function answerOf(response: Response): Answer {
  const { headers, status } = response;
  const free = chunkReleaser(response.body);
  const reader = response.body?.getReader();
  const length = headers.get("content-length");
  const encoding = headers.get("content-encoding")?.replace(/^identity$/i, "") || undefined;
  return {
    status: status as Answer["status"],
    contentRange: headers.get("content-range") ?? undefined,
    length: length === null || encoding ? undefined : Number(length),
    acceptsRanges: headers.get("accept-ranges") === "bytes",
    encoding,
    next: async () => (await reader?.read())?.value,
    free,
    discard: () => void reader?.cancel().catch(() => {}),
  };
}

export interface ContentRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
  readonly size: number;
}

/** The range that a 206 says it holds. It throws unless that makes sense and fits the body. */
export function contentRange(answer: Answer): ContentRange {
  const match = /^bytes (\d{1,16})-(\d{1,16})\/(\d{1,16})$/i.exec(answer.contentRange ?? "");
  if (!match) throw wrongRange(answer);
  const [start, end, size] = [Number(match[1]), Number(match[2]) + 1, Number(match[3])];
  const fits = answer.length === undefined || answer.length === end - start;
  if (!fits || start >= end || end > size || !Number.isSafeInteger(size)) throw wrongRange(answer);
  return { start, end, size };
}

export function wrongRange({ status, contentRange = "no Content-Range" }: Answer): Transient {
  return new Transient(
    `the answer (${status}, ${contentRange.slice(0, 60)}) is not the range that was asked for`,
    { remedy: "check the server and any proxy before it" },
  );
}

/** The body, which must have `length` bytes if that is given. No excess is ever yielded. */
export async function* body(
  answer: Answer,
  attempt: Attempt,
  length: number | undefined,
): AsyncGenerator<Uint8Array> {
  let received = 0;
  for (let chunk; (chunk = await attempt.wait(answer.next()));) {
    received += chunk.length;
    if (length !== undefined && received > length) throw wrongRange(answer);
    // A Buffer's `slice` does not copy, which callers would not expect.
    if (chunk.length > 0) yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
  }
  if (length !== undefined && received < length) {
    throw new Transient(`the answer broke off after ${received} of ${length} bytes`);
  }
}

export async function collect(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return concat(all);
}
