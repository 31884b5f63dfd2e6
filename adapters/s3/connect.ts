import process from "node:process";
import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import type { StorageOptions, Store } from "../../src/storage/store.ts";
import { s3 } from "../s3.ts";
import { configuredEndpoint } from "./client.ts";

let last: { settings: string; client: Promise<S3Client> } | undefined;

/** A store on a client that is set up from the SDK's own variables and files. */
export async function connect(
  bucket: string,
  key: string,
  options: StorageOptions,
): Promise<Store> {
  // Many locations share one client, and so its credentials, connections and regions.
  const variables = Object.entries(process.env).filter(([name]) => name.startsWith("AWS_"));
  // Deno lists them in another order each time.
  const settings = JSON.stringify([!!options.anonymous, variables.sort()]);
  if (last?.settings !== settings) last = { settings, client: clientFor(options) };
  return s3(await last.client, bucket, key, options);
}

async function clientFor({ anonymous }: StorageOptions): Promise<S3Client> {
  const defaults = new S3Client();
  const unsigned: S3ClientConfig = {
    credentials: { accessKeyId: "", secretAccessKey: "" },
    signer: { sign: (request) => Promise.resolve(request) },
  };
  return new S3Client({
    // Other stores rarely have regions, and AWS names the right one.
    region: await defaults.config.region().catch(() => "us-east-1"),
    forcePathStyle: !!await configuredEndpoint(defaults),
    ...anonymous && unsigned,
  });
}
