/**
 * Small, byte-exact genome archives in S3, GCS or a file, with any region a few range requests away.
 *
 * @module
 */

export { open } from "./src/open.ts";
export { append, compress, merge, pack } from "./src/pack.ts";
export { type ErrorCode, GenoseekError } from "./src/errors.ts";
export type {
  AppendOptions,
  CompressOptions,
  Data,
  Input,
  Inputs,
  MergeOptions,
  OpenOptions,
  PackOptions,
  Progress,
  Summary,
} from "./src/api.ts";
export type { Archive, Region } from "./src/archive/archive.ts";
export type { ArchiveInfo, Codec, Contig, Damage, Sample } from "./src/archive/types.ts";
export type { Location, StorageOptions } from "./src/storage/store.ts";
