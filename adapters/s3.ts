import type { S3Client } from "@aws-sdk/client-s3";
import { download } from "../src/storage/download.ts";
import { isPrefix, prefixStore } from "../src/storage/prefix.ts";
import { openRemote } from "../src/storage/remote.ts";
import type { Store } from "../src/storage/store.ts";
import { listPage } from "./s3/list.ts";
import { S3Object } from "./s3/object.ts";
import { writeObject } from "./s3/write.ts";

export interface S3Options {
  /** The storage class of what is written, such as `STANDARD_IA`. */
  storageClass?: string;
  /** The ID or ARN of the KMS key that encrypts what is written. */
  kmsKey?: string;
  /** Accepts the charges of a requester-pays bucket. */
  requesterPays?: boolean;
}

/**
 * A location on S3 or a store that speaks its protocol, reached with your own client. The client
 * is not changed, but genoseek's requests use genoseek's retries and checksums in place of its own.
 * As an input, a key that ends in `/` stands for the objects under it.
 *
 * ```ts ignore
 * import { S3Client } from "@aws-sdk/client-s3";
 * import { pack } from "genoseek";
 * import { s3 } from "genoseek/s3";
 *
 * await pack("a.fa", s3(new S3Client(), "bucket", "a.gsk", { storageClass: "STANDARD_IA" }));
 * ```
 */
export function s3(client: S3Client, bucket: string, key: string, options: S3Options = {}): Store {
  const object = new S3Object(client, bucket, key, options.requesterPays);
  const { name, get, kmsKey } = object;
  if (isPrefix(key)) {
    const storeOf = (key: string): Store => s3(client, bucket, key, options);
    return prefixStore(name, key, (token, signal) => listPage(object, storeOf, token, signal));
  }
  return {
    name,
    open: async (tailLength, signal) =>
      openRemote(name, await object.origin(), get, tailLength, signal),
    download: (signal) => download(name, get, signal),
    write: (pieces, write) => writeObject(object, pieces, { ...options, ...write }),
    kmsKey,
  };
}
