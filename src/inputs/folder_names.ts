import { quote } from "../base/errors.ts";
import { isConvertibleName, isFastaName, type Naming } from "../fasta/file_names.ts";
import { builtin } from "../runtime/host.ts";
import { depthOf, nameAfterPath, tellApart } from "./entry_names.ts";
import type { Item } from "./item.ts";
import type { InputOptions } from "./types.ts";

/**
 * Assemblers write every genome as `contigs.fasta`, in a folder of its own. Where inputs would share
 * a sample name like that, their folders' names are put in front.
 */
export function nameByFolder(items: Item[], options: InputOptions): Item[] {
  if (new Set(items.map(({ naming }) => naming.name)).size === items.length) return items;
  const files = items.map((item) => ({ path: fullPathOf(item), naming: item.naming }));
  return tellApart(files, options).map((naming, i) => ({ ...items[i], naming }));
}

/** Tells of the `chosen` items whose names are not those that they were `found` with. */
export function noteFolderNames(found: Item[], chosen: Item[], options: InputOptions): void {
  const plain = new Set(found.map(({ naming }) => naming));
  // Other files may prove to be containers, whose own names are never used.
  const renamed = chosen.filter(({ naming, base }) =>
    !plain.has(naming) && (isFastaName(base) || isConvertibleName(base))
  );
  if (renamed.length > 0) {
    const [{ label, naming }] = renamed;
    const cause = renamed.length === 1
      ? "1 file shares a name with another, so it is"
      : `${renamed.length} files share a name with another, so they are`;
    options.onNote?.(`${cause} named by folder: ${label} is the sample ${quote(naming.name)}`);
  }
}

/** Every name that an item may be given: with no folder in front, with one, and so on. */
export function namingsOf(item: Item, options: InputOptions): Naming[] {
  const path = fullPathOf(item);
  if (path === undefined) return [];
  return Array.from({ length: depthOf(path) + 1 }, (_, i) => nameAfterPath(path, options, i));
}

/** The folders and the file name, joined by `/`. An input whose name is fixed has none. */
function fullPathOf({ path, label, base, naming }: Item): string | undefined {
  if (naming.named) return undefined;
  const paths = builtin("node:path")!;
  const components = path === undefined
    ? label.replace(/^[^/]*:\/\//, "").split("/")
    : paths.resolve(path).split(paths.sep);
  return [...components.slice(0, -1).filter(Boolean), base].join("/");
}
