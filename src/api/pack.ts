import type { PackOptions, Summary } from "./options.ts";
import type { Inputs } from "../inputs/types.ts";
import { settingsOf } from "../write/settings.ts";
import { hasCode } from "../base/errors.ts";
import { noteLostEncryption } from "../storage/encryption.ts";
import { locate } from "../storage/locate.ts";
import type { Location, Store, StoredObject } from "../storage/store.ts";
import { packAnew } from "./packing.ts";

export async function pack(
  inputs: Inputs,
  destination: Location,
  options: PackOptions,
): Promise<Summary> {
  const { force = false, partSize, signal, onNote } = options;
  const settings = settingsOf(options);
  const store = await locate(destination, options.storage);
  const replace = force === true && await presentVersion(store, signal);
  const { pieces, sizeHint, stores, summary, close } = await packAnew(inputs, settings, options);
  try {
    const isUnrelated = !isAmong(store, stores);
    await store.write(pieces, { replace, isUnrelated, sizeHint, partSize, signal, onNote });
    await noteLostEncryption(stores, store, options);
    return summary();
  } finally {
    await close();
  }
}

/** Whether a write reads its own destination, and so makes a new version of what is there. */
export function isAmong(destination: Store, sources: Iterable<Store>): boolean {
  return [...sources].some(({ name }) => name === destination.name);
}

/**
 * What a forced write may replace: only what is there now, where that can be told. The write may be
 * reading its own destination, under any name, and must not undo an append that comes in between.
 */
export async function presentVersion(
  store: Store,
  signal?: AbortSignal,
): Promise<StoredObject | true> {
  try {
    const object = await store.open(0, signal);
    await object.close();
    return object.version === undefined ? true : object;
  } catch (error) {
    signal?.throwIfAborted();
    if (hasCode(error, "io")) throw error;
    // What cannot be opened cannot be an input either.
    return true;
  }
}
