// How one request reads the archive, so that its response never mixes two versions.

import { GenoseekError, hasCode, quote } from "../base/errors.ts";
import type { Sample } from "../base/types.ts";
import type { Archive } from "../read/archive.ts";
import { fingerprintOf, indexDigestOf } from "../read/survey.ts";
import type { Pace } from "./pace.ts";
import { notFound } from "./refusal.ts";
import type { OnStale, Version, Versions } from "./versions.ts";

/** How many versions in a row may be replaced under one read before it gives up. */
const MAX_ATTEMPTS = 16;

/** A request's hold on a version. It moves to the newest when that one can no longer be read. */
export class Lease {
  readonly signal: AbortSignal;
  readonly #versions: Versions;
  readonly #onStale: OnStale;
  #version: Version | undefined;
  #isReleased = false;

  constructor(versions: Versions, signal: AbortSignal, onStale: OnStale) {
    this.#versions = versions;
    this.signal = signal;
    this.#onStale = onStale;
  }

  /** Calls `read`, and calls it again on a newer version if the archive is replaced under it. */
  async use<T>(read: (archive: Archive) => Promise<T>): Promise<T> {
    let version = this.#version ?? await this.#moveOn();
    for (let attempt = 1;; attempt++) {
      try {
        return await read(version.archive);
      } catch (error) {
        const isGone = version.isClosed || hasCode(error, "changed");
        if (!isGone || this.signal.aborted || attempt === MAX_ATTEMPTS) throw error;
        const next = await this.#moveOn(version);
        if (next === version) throw error;
        version = next;
      }
    }
  }

  release(): void {
    if (this.#version && !this.#isReleased) this.#versions.release(this.#version);
    this.#isReleased = true;
  }

  async #moveOn(gone?: Version): Promise<Version> {
    const next = await this.#versions.acquire(this.signal, this.#onStale, gone);
    const unwanted = this.#isReleased ? next : this.#version;
    if (unwanted) this.#versions.release(unwanted);
    return this.#version = next;
  }
}

/** A sample as it was when a response began. */
export interface PinnedSample {
  readonly sample: Sample;
  /** What identifies it across versions, where the format has such a thing. */
  readonly fingerprint: string | undefined;
  /** Reads from a version that holds this very sample, or throws `changed` if none does any more. */
  read<T>(read: (archive: Archive) => Promise<T>): Promise<T>;
}

/**
 * The version that a response describes. A route reads `archive` while it finds its resource, and
 * is called again if that fails because of an append. Its body reads through `pin`, since a body
 * that has begun cannot begin again.
 */
export class View {
  readonly archive: Archive;
  readonly signal: AbortSignal;
  readonly pace: Pace;
  readonly #lease: Lease;

  constructor(archive: Archive, lease: Lease, pace: Pace) {
    this.archive = archive;
    this.signal = lease.signal;
    this.pace = pace;
    this.#lease = lease;
  }

  /** Metadata may cost a request, so it comes only if it is asked for. */
  async sample(name: string, metadata = false): Promise<Sample> {
    const sample = await this.archive.sample(name, { metadata, signal: this.signal }).catch(
      (error) => {
        if (!hasCode(error, "not-found")) throw error;
      },
    );
    // The library forgives other spellings of an accent, but `authorize` has judged only this one.
    if (sample?.name === name) return sample;
    throw notFound(`there is no sample ${quote(name)}; /samples lists them`);
  }

  /** If `isLazy`, the sample's index is not loaded until its first read, and is pinned only then. */
  async pin(name: string, isLazy = false): Promise<PinnedSample> {
    const sample = await this.sample(name);
    const fingerprint = await fingerprintOf(this.archive, name, this.signal);
    let digest = isLazy ? undefined : await indexDigestOf(this.archive, name, this.signal);
    let checked = isLazy ? undefined : this.archive;
    const holdsIt = async (archive: Archive): Promise<boolean> => {
      const mayHold = archive === this.archive ||
        (fingerprint && fingerprint === await fingerprintOf(archive, name, this.signal));
      if (!mayHold) return false;
      const found = await indexDigestOf(archive, name, this.signal);
      return found === (digest ??= found);
    };
    const read: PinnedSample["read"] = (read) =>
      this.#lease.use(async (archive) => {
        if (archive === checked || await holdsIt(archive)) return read(checked = archive);
        throw new GenoseekError("changed", `${quote(name)} changed while it was being sent`);
      });
    return { sample, fingerprint, read };
  }
}
