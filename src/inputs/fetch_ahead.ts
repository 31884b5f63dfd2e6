import { Buffers } from "../base/buffers.ts";
import { isFastaName, lessCompression } from "../fasta/file_names.ts";
import { file } from "../../adapters/file.ts";
import { decompressAhead } from "./decompress_ahead.ts";
import { Scope } from "../base/scope.ts";
import { garbageCollector } from "../runtime/garbage.ts";
import type { Store, StoredObject } from "../storage/store.ts";
import { type Item, storeOf } from "./item.ts";
import { TAIL } from "./open_input.ts";

/** The most inputs that are fetched while an earlier one is read. */
const AHEAD = 8;
/** An object up to this size is fetched whole. A larger one is only opened, and later streamed. */
const WHOLE = 8 << 20;
/** The most bytes that fetched inputs hold at once, the one being read included. */
const BUDGET = 32 << 20;

interface Fetch {
  readonly item: Item;
  /** Frees what was fetched, whether or not it was used, and tells how many bytes that was. */
  release(): Promise<number>;
}

/**
 * Gives the items in order, and meanwhile downloads the next few that are on a network, and
 * decompresses the small ones. A failure is reported when its item is opened, as it would be without this.
 */
export async function* fetchAhead(
  items: readonly Item[],
  signal: AbortSignal | undefined,
): AsyncGenerator<Item> {
  const scope = new Scope(signal);
  const started: Fetch[] = [];
  const buffers = new Buffers();
  const noteTransfer = garbageCollector();
  let [next, held] = [0, 0];
  try {
    for (const item of items) {
      while (next < items.length && started.length <= AHEAD) {
        if (held + costOf(items[next]) > BUDGET) break;
        held += costOf(items[next]);
        started.push(start(items[next++], buffers, scope.signal));
      }
      yield started[0].item;
      noteTransfer(await started.shift()!.release());
      held -= costOf(item);
    }
  } finally {
    scope.abort();
    scope.release();
    await Promise.all(started.map(({ release }) => release()));
  }
}

function isCompressedFasta({ base }: Item): boolean {
  return isFastaName(base) && lessCompression(base) !== base;
}

/** The store of an item that gains by being fetched ahead. */
export function storeToFetch(item: Item): Store | undefined {
  if (item.path !== undefined) return isCompressedFasta(item) ? file(item.path) : undefined;
  return /^(s3|gs|https?):\/\//.test(item.label) ? storeOf(item) : undefined;
}

/** The most bytes that fetching an item may hold. */
function costOf(item: Item): number {
  if (!storeToFetch(item)) return 0;
  const { size = WHOLE } = item;
  return size <= WHOLE ? size : TAIL;
}

function start(item: Item, buffers: Buffers, signal: AbortSignal): Fetch {
  const store = storeToFetch(item);
  if (!store) return { item, release: () => Promise.resolve(0) };
  const opening = open(store, item.size, signal);
  const opened = opening.catch(() => undefined);
  const content = opened.then((object) =>
    object && object.tail.length === object.size && isCompressedFasta(item)
      ? decompressAhead(object.tail, buffers, { label: item.label, signal })
      : undefined
  );
  return {
    item: { ...item, content, location: { ...store, open: () => opening } },
    async release() {
      const object = await opened;
      await content;
      await object?.close();
      return object?.tail.length ?? 0;
    },
  };
}

/** Opens an object so that its tail is all of it, if it is small enough. */
async function open(
  store: Store,
  listedSize: number | undefined,
  signal: AbortSignal,
): Promise<StoredObject> {
  if (listedSize !== undefined) return store.open(listedSize <= WHOLE ? listedSize : TAIL, signal);
  const object = await store.open(TAIL, signal);
  const { size, tail } = object;
  if (size > WHOLE || size === tail.length) return object;
  try {
    const whole = new Uint8Array(size);
    let at = 0;
    for await (const chunk of object.stream(0, size - tail.length, signal, true)) {
      whole.set(chunk, at);
      at += chunk.length;
    }
    whole.set(tail, at);
    return { ...object, tail: whole };
  } catch (error) {
    await object.close();
    throw error;
  }
}
