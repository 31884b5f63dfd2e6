import { sleep } from "../runtime/schedule.ts";
import { Refusal } from "./refusal.ts";

/** Milliseconds between the tries of a request that waits for a place. */
const RETRY = 5;

export interface Place {
  /** Says that the holder has made headway. */
  touch(): void;
  release(): void;
}

interface Holder {
  readonly count: number;
  readonly stop: AbortController;
  touchedAt: number;
}

/**
 * Limits how many requests of one kind are under way. When all places are taken, a request that has
 * made no headway for `patience` milliseconds is stopped, and its place goes to the newcomer. Until
 * then it may pause for as long as it likes, as samtools does while it computes.
 */
export class Places {
  readonly #capacity: number;
  readonly #patience: number;
  readonly #kind: string;
  readonly #holders = new Set<Holder>();
  #taken = 0;

  /** `kind` names the requests in the plural, for the message of a refusal. */
  constructor(capacity: number, patience: number, kind: string) {
    this.#capacity = capacity;
    this.#patience = patience;
    this.#kind = kind;
  }

  get holders(): number {
    return this.#holders.size;
  }

  /** Takes `count` places until they are released or `stop` aborts, or refuses with 503. */
  take(stop: AbortController, count = 1): Place {
    stop.signal.throwIfAborted();
    count = Math.min(count, this.#capacity);
    if (!this.#makeRoom(count)) {
      const problem = `too many ${this.#kind} are under way; try again`;
      throw new Refusal(503, "limit", problem, { "retry-after": "1" });
    }
    const holder = { count, stop, touchedAt: performance.now() };
    this.#holders.add(holder);
    this.#taken += count;
    const release = (): void => this.#remove(holder);
    stop.signal.addEventListener("abort", release);
    return { touch: () => void (holder.touchedAt = performance.now()), release };
  }

  /**
   * Takes one place, after waiting for it for up to three times the patience. It polls, because on
   * Cloudflare Workers one request cannot wake another.
   */
  async wait(stop: AbortController): Promise<Place> {
    const deadline = performance.now() + 3 * this.#patience;
    while (!this.#makeRoom(1) && performance.now() < deadline) await sleep(RETRY, stop.signal);
    return this.take(stop);
  }

  /** Waits for a place, and holds it for as long as `work` takes. */
  async during<T>(stop: AbortController, work: (place: Place) => T | Promise<T>): Promise<T> {
    const place = await this.wait(stop);
    try {
      return await work(place);
    } finally {
      place.release();
    }
  }

  #makeRoom(count: number): boolean {
    while (this.#taken + count > this.#capacity) {
      const idlest = [...this.#holders].reduce((a, b) => b.touchedAt < a.touchedAt ? b : a);
      if (performance.now() - idlest.touchedAt < this.#patience) return false;
      this.#remove(idlest);
      try {
        idlest.stop.abort();
      } catch {
        // Cloudflare Workers forbid touching another request. Its place is free all the same.
      }
    }
    return true;
  }

  #remove(holder: Holder): void {
    if (this.#holders.delete(holder)) this.#taken -= holder.count;
  }
}
