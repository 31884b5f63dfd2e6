import { corrupt } from "../base/errors.ts";
import type { Extent } from "../format/fields.ts";
import { findStripes, MAX_LABEL, mend, type Stripe } from "../format/parity.ts";
import { collect } from "../storage/answer.ts";
import type { StoredObject } from "../storage/store.ts";
import type { Patch } from "./patched.ts";

/** The bytes that are searched for labels at a time. */
const WINDOW = 1 << 20;
/** How far a label can be from a byte that it protects: a stripe and a frame of the largest block. */
const REACH = 32 << 20;
/** The search for the label of a damaged end goes this far back. `repair` has no such limit. */
const END_REACH = 16 << 20;
/** Damaged bytes that are closer together than this count as one stretch. */
const GAP = 256;

/** Finds the parity that protects damaged bytes of an object, and works out what they were. */
export class Healer {
  readonly #object: StoredObject;
  readonly #onPatch: (patch: Patch) => void;
  /** Each stripe is mended only once. */
  readonly #done: Stripe[] = [];
  /** Stretches in which a search found no stripe. */
  readonly #bare: Extent[] = [];
  #queue: Promise<unknown> = Promise.resolve();

  constructor(object: StoredObject, onPatch: (patch: Patch) => void) {
    this.#object = object;
    this.#onPatch = onPatch;
  }

  /** Mends the stripes that overlap an extent. Calls take turns, since many meet the same damage. */
  heal({ offset, size }: Extent, signal?: AbortSignal): Promise<void> {
    const run = async (): Promise<void> => {
      for (let at = offset; at < Math.min(offset + size, this.#object.size);) {
        at = await this.#healAt(at, signal);
      }
    };
    return this.#queue = this.#queue.then(run, run);
  }

  /** Mends the stripe that the object ends with, if it has one. */
  async healEnd(signal?: AbortSignal): Promise<void> {
    const { size } = this.#object;
    const stripe = await this.#lastBefore(size, END_REACH, signal);
    if (stripe?.end === size) await this.#mend(stripe, signal);
  }

  /** Mends every stripe, even one that has been cut off, and returns them. */
  async healAll(signal?: AbortSignal): Promise<Stripe[]> {
    for (let at = 0; at < this.#object.size; at += WINDOW) {
      for (const stripe of await this.#labelsAt(at, signal)) {
        if (this.#done.at(-1)?.frameStart !== stripe.frameStart) await this.#mend(stripe, signal);
      }
    }
    return this.#done;
  }

  /** The bytes that a stripe protects before its frame, as they were written. */
  async soundStart(stripe: Stripe, signal?: AbortSignal): Promise<Uint8Array> {
    const sound = await this.#mend(stripe, signal);
    if (sound) return sound.subarray(0, stripe.frameStart - stripe.start);
    const where = `${this.#object.name} is damaged after byte ${stripe.start}`;
    throw corrupt(`${where}, beyond what its parity can heal; repair recovers what is left`);
  }

  /** Returns the offset up to which there is nothing more to do. */
  async #healAt(at: number, signal?: AbortSignal): Promise<number> {
    const covers = (stripe: Stripe): boolean => stripe.start <= at && at < stripe.end;
    const done = this.#done.find(covers);
    if (done) return done.end;
    const bare = this.#bare.find(({ offset, size }) => offset <= at && at < offset + size);
    if (bare) return bare.offset + bare.size;

    const next = await this.#firstAfter(at, signal);
    const stripe = next && covers(next) ? next : await this.#lastBefore(at, END_REACH, signal);
    if (stripe && covers(stripe)) {
      await this.#mend(stripe, signal);
      return stripe.end;
    }
    const end = next && next.start > at ? next.start : at + (next ? WINDOW : REACH);
    this.#bare.push({ offset: at, size: end - at });
    return end;
  }

  /** It looks twice as far as it must, so that one search rules out a long stretch. */
  async #firstAfter(offset: number, signal?: AbortSignal): Promise<Stripe | undefined> {
    for (let at = offset; at < Math.min(offset + 2 * REACH, this.#object.size); at += WINDOW) {
      const [first] = await this.#labelsAt(at, signal);
      if (first) return first;
    }
  }

  async #lastBefore(end: number, reach: number, signal?: AbortSignal): Promise<Stripe | undefined> {
    for (let at = end; at > Math.max(0, end - reach); at -= WINDOW) {
      const stripes = await this.#labelsAt(Math.max(0, at - WINDOW), signal);
      const last = stripes.findLast(({ frameStart }) => frameStart <= end);
      if (last) return last;
    }
  }

  /** The stripes whose labels begin in one window. */
  async #labelsAt(offset: number, signal?: AbortSignal): Promise<Stripe[]> {
    const { size } = this.#object;
    const stripes = findStripes(
      await this.#read(offset, offset + WINDOW + MAX_LABEL, signal),
      offset,
    );
    // Parity cannot make up for more bytes than it has, which also bounds what a label can ask for.
    return stripes.filter(({ frameStart, frameEnd, end }) =>
      end - size <= frameEnd - frameStart && frameEnd - frameStart <= 2 * size
    );
  }

  #read(start: number, end: number, signal?: AbortSignal): Promise<Uint8Array> {
    const object = this.#object;
    return collect(object.stream(start, Math.min(end, object.size) - start, signal));
  }

  async #mend(stripe: Stripe, signal?: AbortSignal): Promise<Uint8Array | undefined> {
    const { start, end } = stripe, found = new Uint8Array(end - start);
    const stored = await this.#read(start, end, signal);
    found.set(stored);
    const sound = mend(stripe, found);
    const isNew = !this.#done.some(({ frameStart }) => frameStart === stripe.frameStart);
    if (!isNew) return sound;
    this.#done.push(stripe);
    if (!sound || (sound === found && stored.length === found.length)) return sound;

    for (let at = 0; at < sound.length; at++) {
      if (sound[at] === stored[at]) continue;
      const first = at;
      for (let i = at; i < sound.length && i < at + GAP; i++) if (sound[i] !== stored[i]) at = i;
      this.#onPatch({ offset: start + first, bytes: sound.slice(first, at + 1) });
    }
    return sound;
  }
}
