// What a new object takes over from the one that it replaces, on S3 and GCS alike.
import { quote } from "../base/errors.ts";
import type { StorageOptions, Store, WriteOptions } from "./store.ts";
import { bestEffort, WRITES } from "./upload.ts";

/**
 * The names under which tools keep an object's checksum, length or date: rclone's `md5chksum` and
 * `mtime`, `s3cmd-attrs`, gsutil's `goog-reserved-file-mtime`, B2's `large_file_sha1` and the like.
 */
const ABOUT_THE_BYTES = new RegExp(
  "md5|sha[-_]?(1|224|256|384|512|3)|crc(32|64)|xxh|blake[23]|checksum|chksum|mtime|" +
    "last[-_]?modified|modifiedtime|^(s3cmd|mc)-attrs$|^(content[-_]?)?(hash|digest|etag|length)$",
  "i",
);

/** What is known of the object that a write replaces. */
export interface Replaced {
  readonly kmsKey?: string;
  readonly metadata?: Record<string, string>;
}

/** Whether a write makes a new version of the old object, which keeps its class, key and metadata. */
export function inherits({ replace, isUnrelated }: WriteOptions): boolean {
  return typeof replace === "object" && !isUnrelated;
}

/** The user metadata that the new object takes over. */
export function inheritedMetadata(
  options: WriteOptions,
  { metadata = {} }: Replaced = {},
): Record<string, string> {
  if (typeof options.replace !== "object") return {};
  // An earlier writer whose answer was lost may still be looking for its own entry in WRITES.
  const isKept = (name: string): boolean =>
    name === WRITES || (inherits(options) && !ABOUT_THE_BYTES.test(name));
  return Object.fromEntries(Object.entries(metadata).filter(([name]) => isKept(name)));
}

/** After a write, tells of what the old object had, or the caller asked for, and the new one lacks. */
export async function noteLosses(
  store: Pick<Store, "name" | "kmsKey">,
  options: WriteOptions & StorageOptions,
  { kmsKey: oldKey, metadata = {} }: Replaced = {},
): Promise<void> {
  const { onNote, kmsKey } = options;
  if (!onNote) return;
  const stale = Object.keys(metadata).filter((name) => ABOUT_THE_BYTES.test(name));
  if (inherits(options) && stale.length > 0) {
    const names = stale.sort().map((name) => quote(name)).join(", ");
    onNote(`${store.name}: metadata that described the old bytes was removed (${names})`);
  }
  const mayBeLost = kmsKey || (oldKey && !inherits(options));
  // The bucket's default key may have been used, so the store is asked.
  if (!mayBeLost || !await bestEffort(async (signal) => !await store.kmsKey!(signal))) return;
  onNote(
    kmsKey
      ? `${store.name} is not encrypted with a KMS key: the store ignored --kms-key`
      : `${store.name} is not encrypted with a KMS key, although the object that it replaced was ` +
        `(${oldKey}); give --kms-key to encrypt it`,
  );
}
