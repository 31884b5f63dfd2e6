import type {
  AppendOptions,
  CompressOptions,
  MergeOptions,
  PackOptions,
  Summary,
} from "./options.ts";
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
 * Joins archives without recompressing them.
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
