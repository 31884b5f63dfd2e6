import { isLocation, locate } from "./locate.ts";
import { builtin } from "./runtime.ts";
import type { Location, StorageOptions, Store, StoredObject } from "./storage/store.ts";

/** Whether any of `places` is the local file `path`, however each is spelt. */
export function includesFile(places: readonly unknown[], path: string): boolean {
  const identity = identify(path);
  return identity !== undefined && places.some((place) => identify(place) === identity);
}

function identify(path: unknown): string | undefined {
  if (typeof path !== "string") return undefined;
  try {
    const stats = builtin("node:fs")?.statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/**
 * What a forced write may replace. If it reads its own destination, that is only the version which
 * is there now, so that it cannot undo an append that comes in between.
 */
export async function replaceable(
  store: Store,
  inputs: readonly unknown[],
  { storage, signal }: { storage?: StorageOptions; signal?: AbortSignal },
): Promise<true | StoredObject> {
  const names: string[] = [];
  for (const input of inputs) {
    const location: unknown = isLocation(input) ? input : Object(input).location;
    if (!isLocation(location)) continue;
    names.push(await nameOf(location, storage));
  }
  if (!names.includes(store.name) && !includesFile(names, store.name)) return true;
  const object = await store.open(0, signal).catch((error) => {
    if (error?.code !== "not-found") throw error;
  });
  await object?.close();
  return object ?? true;
}

async function nameOf(location: Location, storage?: StorageOptions): Promise<string> {
  if (typeof location === "string" && !/^file:/i.test(location)) return location;
  return (await locate(location, storage)).name;
}
