import type { S3Client } from "@aws-sdk/client-s3";
import { download } from "../src/storage/download.ts";
import { openRemote } from "../src/storage/remote.ts";
import type { Store } from "../src/storage/store.ts";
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
  const { name, get } = object;
  return {
    name,
    open: async (tailLength, signal) =>
      openRemote(name, await object.origin(), get, tailLength, signal),
    download: (signal) => download(name, get, signal),
    write: (pieces, write) => writeObject(object, pieces, { ...options, ...write }),
  };
}
