import { hasCode } from "../../src/base/errors.ts";
import { mapAhead, toArray } from "../../src/base/iterate.ts";
import { changed } from "../../src/storage/failures.ts";
import { policy, retry } from "../../src/storage/retry.ts";
import { bestEffort, lingering } from "../../src/storage/upload.ts";
import type { GcsObject, Resource } from "./object.ts";
import { landed, refusal, type Target } from "./target.ts";

/** GCS's limit on the sources of one request. */
const SOURCES = 32;

/** Joins objects of one bucket on the server, and keeps track of the temporary ones. */
export class Composition {
  readonly sources: Resource[] = [];
  readonly #target: Target;
  readonly #temporary: GcsObject[] = [];

  constructor(target: Target) {
    this.#target = target;
  }

  /** All sources must be of one storage class, and the result has that class too. */
  accepts({ storageClass }: Resource): boolean {
    const wanted = this.sources[0]?.storageClass ?? this.#target.settings.storageClass;
    return wanted === undefined || wanted === storageClass;
  }

  /** A new name beside the target, for an object that `clear` deletes. */
  temporary(storageClass = this.sources[0].storageClass): Target {
    const { object, stamp, settings } = this.#target;
    const sibling = object.sibling(
      `${object.key}.${stamp.id}-${this.#temporary.length}.genoseek-tmp`,
    );
    this.#temporary.push(sibling);
    return {
      object: sibling,
      ifGenerationMatch: "0",
      settings: { ...settings, storageClass },
      stamp,
    };
  }

  async finish(signal: AbortSignal): Promise<void> {
    let { sources } = this;
    while (sources.length > SOURCES) {
      const joined = await compose(this.temporary(), sources.slice(0, SOURCES), signal);
      sources = [joined, ...sources.slice(SOURCES)];
    }
    await compose(this.#target, sources, signal);
  }

  async clear(): Promise<void> {
    const remove = (object: GcsObject): Promise<unknown> =>
      bestEffort((signal) => object.delete(signal));
    await toArray(mapAhead(this.#temporary, 16, remove));
  }
}

async function compose(
  target: Target,
  sources: Resource[],
  signal: AbortSignal,
): Promise<Resource> {
  const { object, ifGenerationMatch, settings: { kmsKeyName, ...settings } } = target;
  // With no class named, GCS takes the bucket's default, and refuses sources of any other.
  const destination = { ...settings, storageClass: sources[0].storageClass };
  const sourceObjects = sources.map(({ name, generation }) => ({ name, generation }));
  const request = {
    method: "POST",
    query: { ifGenerationMatch, kmsKeyName },
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ destination, sourceObjects }),
  };
  let sent = false;
  try {
    return await lingering(
      signal,
      policy.grace,
      (late) =>
        retry(object.name, { signal: late }, async (attempt) => {
          signal.throwIfAborted();
          const made = sent && await landed(target);
          if (made) return made;
          sent = true;
          const reply = object.send(`${object.url}/compose`, request, attempt.signal);
          return object.resource(await attempt.wait(reply));
        }),
    );
  } catch (error) {
    const made = sent && await landed(target);
    if (made) return made;
    // A source is asked for by generation, so one that has been replaced is not found.
    throw hasCode(error, "not-found")
      ? changed(`${object.name} or a source`)
      : refusal(target, error);
  }
}
