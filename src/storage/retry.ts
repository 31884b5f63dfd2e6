import { type ErrorCode, GenoseekError } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";
import { denoRefusal, safeCause } from "./failures.ts";
import { Scope } from "../base/scope.ts";
import { sleep } from "../runtime/schedule.ts";

/** The one retry policy of every network adapter, in milliseconds. Only tests change it. */
export const policy = {
  attempts: 10,
  firstDelay: 100,
  longestDelay: 8_000,
  longestRetryAfter: 60_000,
  /** How long a server may be silent. */
  stall: 20_000,
  /** Bytes per millisecond that an upload is taken to reach until it is seen to be slower. */
  uploadRate: 1024,
  /** How long a request that may make something goes on after an abort, to learn what it made. */
  grace: 2_000,
  /** How long a server may still be working on a commit whose answer was lost. Half of `lease`. */
  settle: 45_000,
  /** The time for each step of clearing up after a write. */
  cleanup: 10_000,
  /** The age at which another writer's lock is taken to be left by a dead process. */
  lease: 90_000,
};

interface TransientOptions {
  cause?: unknown;
  /** The value of a Retry-After header. */
  retryAfter?: string | null;
  /** The error's code if it never passes. Default `io`. */
  code?: ErrorCode;
  remedy?: string;
  /** The server has said that it will not carry out the request. */
  isRefusal?: boolean;
}

/** A failure that another attempt may not meet. It never leaves the storage layer. */
export class Transient extends Error {
  readonly options: TransientOptions;

  constructor(message: string, options: TransientOptions = {}) {
    super(message);
    this.options = options;
  }
}

export class Stall extends Transient {}

/** Nothing answers at the address. */
export class Unreachable extends Transient {}

export function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** Sorts what a network call threw into what is worth another attempt and what is not. */
export function networkFailure(name: string, error: unknown): Error {
  if (error instanceof Transient || error instanceof GenoseekError) return error;
  const refusal = denoRefusal(name, error);
  if (refusal) return refusal;
  const cause = safeCause(error);
  const text = `${cause.code} ${cause.message}`;
  if (/certificate|CERT_/i.test(text)) {
    const remedy = "check the endpoint, or add its authority with NODE_EXTRA_CA_CERTS or DENO_CERT";
    return new GenoseekError("io", `${name}: ${cause.message}; ${remedy}`, { cause });
  }
  if (
    /ECONNREFUSED|Connection ?refused|ENOTFOUND|EAI_AGAIN|dns error|Failed to fetch/i.test(text)
  ) {
    const remedy = "check the address and the network";
    return new Unreachable(`cannot connect (${cause.message})`, { cause, remedy });
  }
  return new Transient(cause.message, { cause });
}

/** Counts the failures of one operation, and waits between its attempts. */
export class Backoff {
  readonly #name: string;
  readonly #firstContact: boolean;
  #spent = 0;
  #failures = 0;

  /** On `firstContact`, an address where nothing answers is more likely wrong than restarting. */
  constructor(name: string, firstContact = false) {
    this.#name = name;
    this.#firstContact = firstContact;
  }

  /** Progress was made, so the failures so far no longer count. */
  reset(): void {
    this.#spent = this.#failures = 0;
  }

  /** Returns when the next attempt is due, or throws the error to report. */
  async after(error: unknown, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    if (!(error instanceof Transient)) throw error;
    const { cause, retryAfter, code = "io", remedy = "try again later" } = error.options;
    this.#failures++;
    if (error instanceof Unreachable && this.#firstContact) this.#spent += 3;
    else this.#spent += error instanceof Stall ? 2 : 1;
    if (this.#spent >= policy.attempts) {
      const message =
        `${this.#name}: ${error.message}, after ${this.#failures} attempts; ${remedy}`;
      throw new GenoseekError(code, message, { cause });
    }
    const ceiling = Math.min(policy.firstDelay * 2 ** (this.#failures - 1), policy.longestDelay);
    const asked = Math.min(parseRetryAfter(retryAfter), policy.longestRetryAfter);
    await sleep(Math.max(asked, ceiling / 2) + Math.random() * ceiling / 2, signal);
  }
}

function parseRetryAfter(value: string | null | undefined): number {
  if (!value) return 0;
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

/** One try at a request. Its signal aborts on a stall and on the caller's abort. */
export class Attempt extends Scope {
  readonly #name: string;

  constructor(name: string, ...parents: (AbortSignal | undefined)[]) {
    super(...parents);
    this.#name = name;
  }

  /** Waits for the network. Only this time counts towards a stall: a slow consumer is none. */
  async wait<T>(promise: Promise<T>, extraTime = 0): Promise<T> {
    const limit = policy.stall + extraTime;
    let waiting = true;
    let timer = setTimeout(() => {
      // If this thread was busy all that time, the answer may be waiting unread.
      timer = setTimeout(() => {
        if (waiting) this.abort(new Stall(`no answer for ${Math.round(limit / 1000)} s`));
      }, policy.stall / 20);
    }, limit);
    try {
      return await untilAborted(promise, this.signal);
    } catch (error) {
      this.signal.throwIfAborted();
      throw networkFailure(this.#name, error);
    } finally {
      waiting = false;
      clearTimeout(timer);
    }
  }
}

export interface RetryOptions {
  signal?: AbortSignal;
  firstContact?: boolean;
}

/** Runs `action` until it ends in anything but a Transient, or the policy gives up. */
export async function retry<T>(
  name: string,
  { signal, firstContact }: RetryOptions,
  action: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  const backoff = new Backoff(name, firstContact);
  for (;;) {
    signal?.throwIfAborted();
    const attempt = new Attempt(name, signal);
    try {
      return await action(attempt);
    } catch (error) {
      await backoff.after(error, signal);
    } finally {
      attempt.release();
    }
  }
}
