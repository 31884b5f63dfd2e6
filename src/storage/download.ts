import { GenoseekError } from "../base/errors.ts";
import { type Answer, body, type Get, wrongRange } from "./answer.ts";
import { changed } from "./failures.ts";
import { Attempt, Backoff, Transient } from "./retry.ts";

/**
 * Streams an object with no range request. After a break it starts again and skips what it has
 * given, which is safe only where the server names the version.
 */
export async function* download(
  name: string,
  get: Get,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const backoff = new Backoff(name, true);
  let given = 0;
  let version: string | undefined;
  for (;;) {
    signal?.throwIfAborted();
    const attempt = new Attempt(name, signal);
    let answer: Answer | undefined;
    try {
      answer = await attempt.wait(get({ version, signal: attempt.signal }));
      if (answer.status !== 200) throw wrongRange(answer);
      if (given === 0) version = answer.version;
      else if (answer.version !== version) throw changed(name);
      const resumedAt = given;
      let position = 0;
      for await (const chunk of body(answer, attempt, answer.length)) {
        position += chunk.length;
        if (position <= given) continue;
        const fresh = chunk.subarray(chunk.length - (position - given));
        given = position;
        if (given - resumedAt >= 1 << 16) backoff.reset();
        yield fresh;
      }
      if (position < given) throw changed(name);
      return;
    } catch (error) {
      answer?.discard();
      if (error instanceof Transient && given > 0 && !version) {
        const problem = `${error.message}, and with no ETag or Last-Modified it cannot be resumed`;
        throw new GenoseekError("io", `${name}: ${problem}; try again`, error.options);
      }
      await backoff.after(error, signal);
    } finally {
      answer?.discard();
      attempt.release();
    }
  }
}
