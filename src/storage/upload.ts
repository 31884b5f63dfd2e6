import { GenoseekError } from "../base/errors.ts";
import { changed, exists } from "./failures.ts";
import { type Attempt, policy, Stall } from "./retry.ts";
import type { WriteOptions } from "./store.ts";

/** Throws unless `replace` allows a write over the `current` version, or over nothing. */
export function checkDestination(
  name: string,
  replace: WriteOptions["replace"],
  current: string | undefined,
): void {
  if (!replace && current !== undefined) throw exists(name);
  if (typeof replace !== "object") return;
  if (current === undefined || current !== replace.version) throw changed(name);
}

export function checkPartSize(size: number, least: number, most: number, range: string): void {
  if (Number.isInteger(size) && size >= least && size <= most) return;
  throw new GenoseekError("invalid-argument", `--part-size must be from ${range}, not ${size}`);
}

/** The metadata entry that lists the writes behind an object, newest first. */
export const WRITES = "genoseek-writes";

/**
 * Marks an object with the write that made it. A writer whose answer was lost can then tell that
 * it succeeded, even if others have appended since.
 */
export class Stamp {
  readonly id: string = crypto.randomUUID().replaceAll("-", "").slice(-15);

  /** The metadata of an object that extends one with `old`. */
  after(old: Record<string, string> = {}): Record<string, string> {
    return { ...old, [WRITES]: [this.id, ...old[WRITES]?.split(".") ?? []].slice(0, 16).join(".") };
  }

  isIn(metadata: Record<string, string> | undefined): boolean {
    return metadata?.[WRITES]?.includes(this.id) ?? false;
  }

  isNewestIn(metadata: Record<string, string> | undefined): boolean {
    return metadata?.[WRITES]?.startsWith(this.id) ?? false;
  }
}

const SLOWEST_RATE = 8;

/**
 * A request body's progress cannot be seen, so an upload has stalled when it takes much longer
 * than its size explains. The rate for that is learnt, so that a slow link is not a dead one.
 */
export class Pace {
  #rate = policy.uploadRate;

  async wait<T>(attempt: Attempt, bytes: number, promise: Promise<T>): Promise<T> {
    const [rate, started] = [this.#rate, Date.now()];
    try {
      const result = await attempt.wait(promise, bytes / rate);
      const seen = bytes / Math.max(1, Date.now() - started - policy.stall / 4);
      this.#rate = Math.max(SLOWEST_RATE, Math.min(policy.uploadRate, seen / 4));
      return result;
    } catch (error) {
      if (error instanceof Stall) this.#rate = Math.max(SLOWEST_RATE, rate / 2);
      throw error;
    }
  }
}

/** Runs `action` with a signal that aborts only `delay` milliseconds after `signal` does. */
export async function lingering<T>(
  signal: AbortSignal,
  delay: number,
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const late = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const start = (): void => void (timer = setTimeout(() => late.abort(signal.reason), delay));
  signal.addEventListener("abort", start);
  try {
    return await action(late.signal);
  } finally {
    signal.removeEventListener("abort", start);
    clearTimeout(timer);
  }
}

/** Runs a step of clearing up. It has its own time limit, and its failure hides no other. */
export async function bestEffort<T>(
  action: (signal: AbortSignal) => Promise<T>,
): Promise<T | undefined> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), policy.cleanup);
  try {
    return await action(deadline.signal);
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}
