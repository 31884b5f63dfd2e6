/**
 * Small, byte-exact genome archives in S3, GCS or a file, with any region a few range requests away.
 *
 * @module
 */

export { open } from "./src/api/open.ts";
export {
  annotate,
  append,
  compact,
  compress,
  merge,
  pack,
  remove,
  rename,
  repair,
} from "./src/api/write.ts";
export { type ErrorCode, GenoseekError } from "./src/base/errors.ts";
export type {
  AnnotateSummary,
  AppendOptions,
  CompactOptions,
  CompressOptions,
  EditOptions,
  MergeOptions,
  OpenOptions,
  PackOptions,
  Progress,
  RepairOptions,
  RepairSummary,
  Summary,
} from "./src/api/options.ts";
export type { Data, Input, Inputs } from "./src/inputs/types.ts";
export type { Archive } from "./src/read/archive.ts";
export type {
  ArchiveInfo,
  Codec,
  Contig,
  Damage,
  Metadata,
  Region,
  Sample,
} from "./src/base/types.ts";
export type { Location, StorageOptions } from "./src/storage/store.ts";
