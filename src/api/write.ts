import type {
  AnnotateSummary,
  AppendOptions,
  CompactOptions,
  CompressOptions,
  EditOptions,
  MergeOptions,
  PackOptions,
  RepairOptions,
  RepairSummary,
  Summary,
} from "./options.ts";
import type { Metadata } from "../base/types.ts";
import type { Inputs } from "../inputs/types.ts";
import { isLocation } from "../storage/locate.ts";
import type { Location } from "../storage/store.ts";

// The write path loads on first use, so that a program that only reads starts no slower for it.

/**
 * Packs each input as a sample of a new archive. The archive appears whole or not at all.
 *
 * ```ts
 * await pack(["a.fa.gz", { name: "b", data: bytes }], "genomes.gsk");
 * ```
 */
export async function pack(
  inputs: Inputs,
  destination: Location,
  options: PackOptions = {},
): Promise<Summary> {
  return (await import("./pack.ts")).pack(inputs, destination, options);
}

/**
 * The bytes of the archive that `pack` would write, for any sink.
 *
 * ```ts
 * for await (const chunk of compress("a.fa.gz")) await writer.write(chunk);
 * ```
 */
export async function* compress(
  inputs: Inputs,
  options: CompressOptions = {},
): AsyncGenerator<Uint8Array, void> {
  yield* (await import("./packing.ts")).compress(inputs, options);
}

/**
 * Adds samples to an archive, compressed against those in it. Readers see the old archive or the
 * new one. If another writer gets there first, this fails with `changed`.
 *
 * ```ts
 * await append("genomes.gsk", ["c.fa"]);
 * ```
 */
export async function append(
  archive: Location,
  inputs: Inputs,
  options: AppendOptions = {},
): Promise<Summary> {
  return (await import("./join.ts")).append(archive, inputs, options);
}

/**
 * Joins archives without recompressing them. Frames are checked unless the store copies them itself.
 *
 * ```ts
 * await merge(["one.gsk", "two.gsk"], "all.gsk");
 * ```
 */
export async function merge(
  archives: Iterable<Location>,
  destination: Location,
  options: MergeOptions = {},
): Promise<Summary> {
  return (await import("./join.ts")).merge(
    isLocation(archives) ? [archives] : [...archives],
    destination,
    options,
  );
}

/**
 * Takes samples off an archive's list. Their bases stay in the file, where others may copy from
 * them, until `compact` erases them.
 *
 * ```ts
 * await pack(["a.fa.gz", "c.fa"], "lab.gsk", { force: true });
 * await remove("lab.gsk", ["c"]);
 * ```
 */
export async function remove(
  archive: Location,
  samples: string | Iterable<string>,
  options: EditOptions = {},
): Promise<Summary> {
  const names = typeof samples === "string" ? [samples] : [...samples];
  return (await import("./edit.ts")).remove(archive, names, options);
}

/**
 * Gives a sample another name, and the file name that goes with it.
 *
 * ```ts
 * await pack(["a.fa.gz", "c.fa"], "lab.gsk", { force: true });
 * await rename("lab.gsk", "c", "c-2024");
 * ```
 */
export async function rename(
  archive: Location,
  oldName: string,
  newName: string,
  options: EditOptions = {},
): Promise<Summary> {
  return (await import("./edit.ts")).rename(archive, oldName, newName, options);
}

/**
 * Sets metadata, by sample name. A sample keeps the keys that are not given, and an empty value takes
 * a key away.
 *
 * ```ts
 * await pack(["a.fa.gz", "c.fa"], "lab.gsk", { force: true });
 * const { unmatched } = await annotate("lab.gsk", { a: { year: "2012" }, c: { year: "2019" } });
 * ```
 */
export async function annotate(
  archive: Location,
  metadata: Readonly<Record<string, Metadata>> | Iterable<readonly [string, Metadata]>,
  options: EditOptions = {},
): Promise<AnnotateSummary> {
  const changes = new Map(Symbol.iterator in metadata ? metadata : Object.entries(metadata));
  return (await import("./edit.ts")).annotate(archive, changes, options);
}

/**
 * Packs an archive's samples again in its place, which erases removed samples and frees dead bytes.
 *
 * ```ts
 * await pack(["a.fa.gz", "c.fa"], "lab.gsk", { force: true });
 * await compact("lab.gsk", { exclude: ["c"], parity: 2 });
 * ```
 */
export async function compact(archive: Location, options: CompactOptions = {}): Promise<Summary> {
  return (await import("./compact.ts")).compact(archive, options);
}

/**
 * Writes a sound archive of all that can be recovered from a damaged one, and names what cannot.
 *
 * ```ts
 * await pack(["a.fa.gz", "c.fa"], "lab.gsk", { force: true });
 * const { lost, otherLosses } = await repair("lab.gsk", "sound.gsk", { onNote: console.warn });
 * ```
 */
export async function repair(
  archive: Location,
  destination: Location,
  options: RepairOptions = {},
): Promise<RepairSummary> {
  return (await import("./repair.ts")).repair(archive, destination, options);
}
