import { GenoseekError } from "../base/errors.ts";
import { consume } from "./pieces.ts";
import { retry } from "./retry.ts";
import type { Listed, Store } from "./store.ts";

/** One answer to a listing. `next` is the token that asks for the page after it. */
export interface Page {
  readonly objects: readonly { key: string; size: number; store(): Store }[];
  readonly next?: string;
}

/** Whether a key stands for all the keys that start with it, as a folder does for its files. */
export function isPrefix(key: string): boolean {
  return key === "" || key.endsWith("/");
}

/** The store for a prefix, which can only be listed. `getPage` sends one request, with no retries. */
export function prefixStore(
  name: string,
  prefix: string,
  getPage: (token: string | undefined, signal: AbortSignal) => Promise<Page>,
): Store {
  async function* list(signal?: AbortSignal): AsyncGenerator<Listed> {
    const tokens = new Set<string>();
    let token: string | undefined;
    do {
      const { objects, next } = await retry(
        name,
        { signal, firstContact: token === undefined },
        (attempt) => attempt.wait(getPage(token, attempt.signal)),
      );
      if (next && tokens.has(next)) {
        throw new GenoseekError("io", `${name}: the listing repeats itself; check the endpoint`);
      }
      for (const { key, size, store } of objects) {
        // Consoles make an empty object with such a key to show a folder.
        if (!isPrefix(key) || size > 0) yield { path: key.slice(prefix.length), size, store };
      }
      if ((token = next)) tokens.add(token);
    } while (token);
  }

  const refuse = (): Promise<never> =>
    Promise.reject(
      new GenoseekError("invalid-argument", `${name} names no object; add a name after the last /`),
    );
  return { name, list, open: refuse, write: (pieces) => consume(pieces, undefined, refuse) };
}
