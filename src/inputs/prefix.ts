import { baseName } from "../fasta/file_names.ts";
import { toArray } from "../base/iterate.ts";
import type { Store } from "../storage/store.ts";
import type { ChoosingContext } from "./context.ts";
import { compareBytes } from "./directory.ts";
import { nameAfterPath } from "./entry_names.ts";
import { type Item, subfolderOf } from "./item.ts";
import { select } from "./selection.ts";

/** The chosen objects under a prefix in a bucket, as `listDirectory` would give the same files. */
export async function listPrefix(prefix: Store, context: ChoosingContext): Promise<Item[]> {
  const encoder = new TextEncoder();
  // Not every store lists in order.
  const objects = (await toArray(prefix.list!(context.signal)))
    .map((object) => ({ ...object, key: encoder.encode(object.path) }))
    .sort((a, b) => compareBytes(a.key, b.key));
  const rootName = baseName(prefix.name.slice(0, -1));
  const paths = new Set(objects.map(({ path }) => path));
  const selection = select(context, (path) => paths.has(path));
  const items: Item[] = [];
  let lastHidden: string | undefined;
  for (const { path, size, store } of objects) {
    const hidden = /^(?:[^/]*\/)*?\.[^/]*\//.exec(path)?.[0];
    if (hidden !== undefined) {
      if (hidden !== lastHidden) selection.skip(lastHidden = hidden);
    } else if (path === "" || path.endsWith("/")) {
      selection.skip(path || "/");
    } else if (selection.take(path)) {
      const location = store();
      const naming = nameAfterPath(`${rootName}/${path}`, context);
      const [base, subfolder] = [baseName(path), subfolderOf(prefix.name, path)];
      items.push({ label: location.name, location, size, base, naming, subfolder });
    }
  }
  selection.finish();
  return items;
}
