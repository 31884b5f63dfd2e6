import { builtin } from "../runtime/host.ts";
import type { ChoosingContext } from "./context.ts";
import { nameAfterPath } from "./entry_names.ts";
import { type Item, onFile, subfolderOf } from "./item.ts";
import { baseName } from "../fasta/file_names.ts";
import { select } from "./selection.ts";

/** The chosen files under `root`, in byte order of their paths. Links are followed. */
export function listDirectory(root: string, context: ChoosingContext): Item[] {
  const fs = builtin("node:fs")!;
  const { join, resolve, basename } = builtin("node:path")!;
  const selection = select(context, (path) => fs.existsSync(join(root, path)));
  const items: Item[] = [];
  const rootName = basename(resolve(root));

  function walk(folder: string, prefix: string, ancestors: readonly string[]): void {
    const real = onFile(folder, () => fs.realpathSync(folder));
    if (ancestors.includes(real)) return;
    const entries = onFile(folder, () => fs.readdirSync(folder, { withFileTypes: true }));
    const children = entries.map((entry) => {
      const location = join(folder, entry.name);
      const type = entry.isFile() || entry.isDirectory() ? entry : follow(location);
      const key = new TextEncoder().encode(type?.isDirectory() ? `${entry.name}/` : entry.name);
      return { path: prefix + entry.name, location, type, key };
    });
    for (const { path, location, type } of children.sort((a, b) => compareBytes(a.key, b.key))) {
      // Hidden folders hold snapshots and other tools' state.
      if (type?.isDirectory() && baseName(path).startsWith(".")) selection.skip(`${path}/`);
      else if (type?.isDirectory()) walk(location, `${path}/`, [...ancestors, real]);
      else if (type && !type.isFile()) selection.skip(path);
      else if (selection.take(path)) {
        const naming = nameAfterPath(`${rootName}/${path}`, context);
        const [base, subfolder] = [baseName(path), subfolderOf(root, path)];
        items.push({ label: location, location, path: location, base, naming, subfolder });
      }
    }
  }

  /** A broken link counts as a file, so that it is an error if it is chosen. */
  function follow(location: string): import("node:fs").Stats | undefined {
    try {
      return fs.statSync(location);
    } catch {
      return undefined;
    }
  }

  walk(root, "", []);
  selection.finish();
  return items;
}

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const at = a.findIndex((byte, i) => byte !== b[i]);
  return at < 0 ? a.length - b.length : a[at] - (b[at] ?? -1);
}
