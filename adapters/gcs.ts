import type { Storage } from "@google-cloud/storage";
import type { Store } from "../src/storage/store.ts";
import { accountOf } from "./gcs/account.ts";
import { gcsStore } from "./gcs/store.ts";

export interface GcsOptions {
  /** The storage class of what is written, such as `NEARLINE`. */
  storageClass?: string;
  /** The resource name of the Cloud KMS key that encrypts what is written. */
  kmsKey?: string;
  /** Bills the client's project for a requester-pays bucket. */
  requesterPays?: boolean;
}

/**
 * A location on Google Cloud Storage, reached with the endpoint and credentials of your own client.
 * As an input, a key that ends in `/` stands for the objects under it.
 *
 * ```ts ignore
 * import { Storage } from "@google-cloud/storage";
 * import { pack } from "genoseek";
 * import { gcs } from "genoseek/gcs";
 *
 * await pack("a.fa", gcs(new Storage(), "bucket", "a.gsk", { storageClass: "NEARLINE" }));
 * ```
 */
export function gcs(
  storage: Storage,
  bucket: string,
  key: string,
  options: GcsOptions = {},
): Store {
  return gcsStore(accountOf(storage), bucket, key, options);
}
