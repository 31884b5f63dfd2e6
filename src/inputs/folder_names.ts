import { quote } from "../base/errors.ts";
import { isConvertibleName, isFastaName } from "../fasta/file_names.ts";
import { builtin } from "../runtime/host.ts";
import { tellApart } from "./entry_names.ts";
import type { Item } from "./item.ts";
import type { InputOptions } from "./types.ts";

/**
 * Assemblers write every genome as `contigs.fasta`, in a folder of its own. Where inputs would share
 * a sample name like that, their folders' names are put in front.
 */
export function nameByFolder(items: Item[], options: InputOptions): Item[] {
  if (new Set(items.map(({ naming }) => naming.name)).size === items.length) return items;
  const files = items.map((item) => ({ path: fullPathOf(item), naming: item.naming }));
  const named = tellApart(files, options).map((naming, i) => ({ ...items[i], naming }));
  // Other files may prove to be containers, whose own names are never used.
  const renamed = named.filter(({ naming, base }, i) =>
    naming !== items[i].naming && (isFastaName(base) || isConvertibleName(base))
  );
  if (renamed.length > 0) {
    const [{ label, naming }] = renamed;
    options.onNote?.(
      `${renamed.length} files share a name with another, so they are named by folder: ` +
        `${label} is the sample ${quote(naming.name)}`,
    );
  }
  return named;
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
