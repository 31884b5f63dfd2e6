// Decides which version of the archive a request reads, and when an old version is closed.

import { open } from "../api/open.ts";
import type { OpenOptions } from "../api/options.ts";
import { GenoseekError, hasCode } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";
import type { Archive } from "../read/archive.ts";
import { locate } from "../storage/locate.ts";
import type { Location, Store, StoredObject } from "../storage/store.ts";

/** One version of the archive, and the number of requests that are reading it. */
export interface Version {
  readonly archive: Archive;
  users: number;
  isClosed: boolean;
}

/** Told why a newer version could not be opened, while the older one goes on being served. */
export type OnStale = (error: unknown) => void;

export interface Versions {
  /**
   * The version to read, which must be given to `release`. `gone` is one that turned out to have
   * been replaced, so that the location is looked at again at once.
   */
  acquire(signal?: AbortSignal, onStale?: OnStale, gone?: Version): Promise<Version>;
  release(version: Version): void;
  close(): Promise<void>;
}

/** An archive that its caller opened, and will close. */
export function fixedVersion(archive: Archive): Versions {
  const version = { archive, users: 0, isClosed: false };
  return { acquire: () => Promise.resolve(version), release() {}, close: async () => {} };
}

/** Replaced versions that stay open for the responses that began on them. Each has its own cache. */
const MAX_RETIRED = 2;
/** Milliseconds that requests wait for a look at the location, when there is a version to serve. */
const LOOK_TIMEOUT = 5000;

/** Follows a location. It has no timer: a request looks at the location if none has lately. */
export class LiveVersions implements Versions {
  readonly #location: Location;
  readonly #refresh: number;
  readonly #options: OpenOptions;
  readonly #retired = new Set<Version>();
  #store: Store | undefined;
  #current: { version: Version; stamp: string } | undefined;
  /** When the last finished look began. What was stored by then is in `#current`. */
  #lookedAt = -Infinity;
  #looking: Promise<void> | undefined;
  #isFailing = false;
  #isClosed = false;

  constructor(location: Location, refresh: number, options: OpenOptions) {
    this.#location = location;
    this.#refresh = refresh;
    this.#options = options;
  }

  async acquire(signal?: AbortSignal, onStale?: OnStale, gone?: Version): Promise<Version> {
    const now = performance.now();
    const isDue = (): boolean =>
      !this.#current || this.#lookedAt <= now - this.#refresh || this.#current.version === gone;
    // A look that is under way may have begun too early to count, but the one after it has not.
    for (let looks = this.#looking ? 2 : 1; looks > 0 && isDue(); looks--) {
      this.#looking ??= this.#look(onStale).finally(() => this.#looking = undefined);
      await untilAborted(this.#looking, signal);
    }
    if (this.#isClosed) throw closed();
    this.#current!.version.users++;
    return this.#current!.version;
  }

  release(version: Version): void {
    if (--version.users === 0 && this.#retired.has(version)) this.#close(version);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#looking?.catch(() => {});
    if (this.#current) this.#retired.add(this.#current.version);
    await Promise.all(Array.from(this.#retired, (version) => this.#close(version)));
  }

  async #look(onStale?: OnStale): Promise<void> {
    if (this.#isClosed) throw closed();
    const began = performance.now();
    try {
      const store = this.#store ??= await locate(this.#location, this.#options.storage);
      if (!this.#current || this.#current.stamp !== await peek(store)) await this.#reopen(store);
      this.#lookedAt = began;
      this.#isFailing = false;
    } catch (error) {
      if (!this.#current) throw error;
      // A missing file may be about to come back, and reads of a missing object fail by themselves.
      if (!this.#isFailing && !hasCode(error, "not-found")) onStale?.(error);
      this.#lookedAt = performance.now();
      this.#isFailing = true;
    }
  }

  async #reopen(store: Store): Promise<void> {
    let stamp = "";
    const watched: Store = {
      name: store.name,
      write: (...given) => store.write(...given),
      async open(...given) {
        const object = await store.open(...given);
        stamp = stampOf(object);
        return object;
      },
    };
    const archive = await open(watched, this.#options);
    const earlier = this.#current?.version;
    this.#current = { version: { archive, users: 0, isClosed: false }, stamp };
    if (earlier) this.#retired.add(earlier);
    if (earlier?.users === 0) this.#close(earlier);
    // Responses that are still on the oldest go on from the newest, where their samples are the same.
    for (const oldest of this.#retired) if (this.#retired.size > MAX_RETIRED) this.#close(oldest);
  }

  #close(version: Version): Promise<void> {
    this.#retired.delete(version);
    version.isClosed = true;
    // Nothing was written, so a failure to close loses nothing.
    return version.archive.close().catch(() => {});
  }
}

/** The stamp of what the store holds now. This is one small request, or a look at a file's status. */
async function peek(store: Store): Promise<string> {
  const deadline = new AbortController();
  const late = new GenoseekError("io", `${store.name} did not answer in ${LOOK_TIMEOUT / 1000} s`);
  const timer = setTimeout(() => deadline.abort(late), LOOK_TIMEOUT);
  try {
    const object = await store.open(1, deadline.signal);
    await object.close();
    return stampOf(object);
  } finally {
    clearTimeout(timer);
  }
}

/** The size counts too, since a web server may give only a time in whole seconds, or nothing. */
function stampOf({ version, size }: StoredObject): string {
  return `${size} ${version}`;
}

function closed(): GenoseekError {
  return new GenoseekError("invalid-argument", "the handler is closed");
}
