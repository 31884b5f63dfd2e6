import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import type { Page } from "../../src/storage/prefix.ts";
import { Transient } from "../../src/storage/retry.ts";
import type { Store } from "../../src/storage/store.ts";
import type { S3Object } from "./object.ts";

/** One page of the objects whose keys start with that of `prefix`. `storeOf` gives a key's store. */
export async function listPage(
  prefix: S3Object,
  storeOf: (key: string) => Store,
  token: string | undefined,
  signal: AbortSignal,
): Promise<Page> {
  const { Key: Prefix, ...bucket } = prefix.address;
  // XML cannot hold every character that a key can.
  const input = { ...bucket, Prefix, ContinuationToken: token, EncodingType: "url" as const };
  const page = await prefix.send(new ListObjectsV2Command(input), signal);
  // The SDK reads any other document as a page with no objects.
  if (page.IsTruncated === undefined || (page.IsTruncated && !page.NextContinuationToken)) {
    throw new Transient("the answer is no listing");
  }
  const objects = (page.Contents ?? []).map(({ Key = "", Size = 0 }) => {
    const key = page.EncodingType === "url" ? decodeURIComponent(Key.replaceAll("+", " ")) : Key;
    return { key, size: Size, store: () => storeOf(key) };
  });
  return { objects, next: page.IsTruncated ? page.NextContinuationToken : undefined };
}
