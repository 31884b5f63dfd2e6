// Recognises the files that an archive already has. A file's sample is named by folder only when
// another file shares its name, so `run1/contigs.fa` may be `contigs` one day and `run1_contigs` the
// next, and `contigs` may then be another run's.
import { ByteReader } from "../base/byte_reader.ts";
import { sameBytes } from "../base/bytes.ts";
import { quoteSome } from "../base/errors.ts";
import { isConvertibleName, isFastaName, lessCompression } from "../fasta/file_names.ts";
import { builtin } from "../runtime/host.ts";
import type { PlanOptions } from "./context.ts";
import { namingsOf } from "./folder_names.ts";
import { type Item, onFile } from "./item.ts";
import { openInput } from "./open_input.ts";

/** The samples of the archive that is being added to. */
export interface Existing {
  /** Their original sizes, by name. */
  readonly sizes: ReadonlyMap<string, number>;
  bytes(name: string): AsyncIterable<Uint8Array>;
}

/**
 * Gives each file that the archive has the name that it has there, and each other file a name that
 * is free. Where names cannot tell which it is, the file's bytes are compared with the sample's.
 */
export async function nameAsStored(
  items: readonly Item[],
  existing: Existing,
  options: PlanOptions,
): Promise<Item[]> {
  const { sizes } = existing;
  const isStored = ({ naming }: Item): boolean => sizes.has(naming.name);
  /** A sample stands for one file, even if another has the same bytes. */
  const claimed = new Set(
    items.filter((item) => isStored(item) && isNamedForGood(item, options))
      .map(({ naming }) => naming.name),
  );
  /** For each subfolder, whether all of its files so far were stored under their present names. */
  const isKnown = new Map<string | undefined, boolean>();

  async function settle(item: Item): Promise<Item> {
    const { naming, subfolder } = item;
    if (isStored(item) && isNamedForGood(item, options)) return item;
    const namings = namingsOf(item, options);
    const stored = namings.filter(({ name }) => sizes.has(name) && !claimed.has(name)).reverse();
    if (stored.length === 0 && !isStored(item)) return item;
    if (!canBeCompared(item, options) || options.choice.excludesSample(naming.name)) return item;

    const size = options.toFasta ? undefined : sizeOf(item);
    for (const candidate of stored) {
      const mayFit = size === undefined || size === sizes.get(candidate.name);
      const isAsToday = candidate.name === naming.name;
      // One comparison vouches for a subfolder, so that a nightly ingest does not fetch it all.
      const isVouchedFor = isAsToday && mayFit && stored.length === 1 &&
        isKnown.get(subfolder?.label);
      if (!isVouchedFor && !await holds(item, existing.bytes(candidate.name), options)) continue;
      claimed.add(candidate.name);
      if (subfolder) {
        isKnown.set(subfolder.label, isAsToday && (isKnown.get(subfolder.label) ?? true));
      }
      return { ...item, naming: candidate };
    }
    if (!isStored(item) || !subfolder) return item;
    isKnown.set(subfolder.label, false);
    return { ...item, naming: namings[Math.min(subfolder.depth, namings.length - 1)] };
  }

  const settled: Item[] = [];
  for (const item of items) settled.push(await settle(item));
  const differing = settled.filter((item) => {
    if (options.toFasta || !isStored(item) || !canBeCompared(item, options)) return false;
    const stored = sizes.get(item.naming.name);
    return (sizeOf(item) ?? stored) !== stored && !options.choice.excludesSample(item.naming.name);
  });
  if (differing.length > 0) {
    const files = quoteSome(differing.map(({ label }) => label));
    const remedy = "add such a file with --replace, or under another --name";
    options.onNote?.(`skipped by name, but not the size of the stored sample: ${files}; ${remedy}`);
  }
  return settled;
}

/** Whether no other file that comes to the same input could be given the item's name. */
function isNamedForGood(item: Item, options: PlanOptions): boolean {
  const { naming: { name }, subfolder } = item;
  if (!subfolder || /^GC[AF]_\d/.test(name)) return true;
  if (name === subfolder.name) return true;
  if (name.startsWith(subfolder.name) && /[-._]/.test(name[subfolder.name.length])) return true;
  return namingsOf(item, options).findIndex((naming) => naming.name === name) >= subfolder.depth;
}

/** Other files may prove to be containers, and reading a pipe would use up its bytes. */
function canBeCompared({ base, path }: Item, { toFasta }: PlanOptions): boolean {
  if (!isFastaName(base) && !(toFasta && isConvertibleName(base))) return false;
  return path === undefined || statsOf(path).isFile();
}

/** The size of the item's sample, where that is known without reading it. */
function sizeOf({ base, path, size }: Item): number | undefined {
  if (lessCompression(base) !== base) return undefined;
  return path === undefined ? size : statsOf(path).size;
}

function statsOf(path: string): import("node:fs").Stats {
  return onFile(path, () => builtin("node:fs")!.statSync(path));
}

/** Whether the item would be stored as `bytes`. It reads only as far as they agree. */
async function holds(
  item: Item,
  bytes: AsyncIterable<Uint8Array>,
  options: PlanOptions,
): Promise<boolean> {
  const context = { ...options, label: item.label, onNote: undefined };
  const input = await openInput(item, context);
  const stored = new ByteReader(bytes);
  try {
    if (input.container) return false;
    const { asFasta } = await import("./convert/mod.ts");
    for await (const source of input.sources) {
      for await (const { chunks } of options.toFasta ? asFasta(source, context) : [source]) {
        for await (const chunk of chunks) {
          if (!sameBytes(chunk, await stored.read(chunk.length))) return false;
        }
      }
    }
    return (await stored.available()).length === 0;
  } finally {
    await stored.close().finally(() => input.close());
  }
}
