import { execFileSync } from "node:child_process";
import process from "node:process";
import { CreateBucketCommand, HeadObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { inRepository } from "./runtimes.ts";
import { cleanUp, DISK, scratch } from "./scratch.ts";

export const BUCKET = "bench";

export interface Ceph extends Disposable {
  readonly url: string;
  /** The variables that take a subprocess to this server. */
  readonly env: Record<string, string>;
  sizeOf(key: string): Promise<number>;
}

/** A throwaway Ceph gateway on loopback, with one empty bucket. */
export async function startCeph(): Promise<Ceph> {
  using stack = new DisposableStack();
  const folder = stack.use(scratch(DISK));
  const script = inRepository("tools/ceph-s3");
  stack.use(cleanUp(() => execFileSync(script, ["stop", folder.path])));
  const port = process.env.GENOSEEK_CEPH_PORT ?? "7510";
  const printed = execFileSync(script, ["start", folder.path, port], { encoding: "utf8" });
  const env = Object.fromEntries(
    [...printed.matchAll(/^export (\w+)=(.*)/gm)].map((m) => m.slice(1)),
  );
  const client = new S3Client({
    endpoint: env.AWS_ENDPOINT_URL,
    region: env.AWS_REGION,
    forcePathStyle: true,
    credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY },
  });
  stack.defer(() => client.destroy());
  await client.send(new CreateBucketCommand({ Bucket: BUCKET }));
  const owned = stack.move();
  return {
    url: env.AWS_ENDPOINT_URL,
    env,
    sizeOf: async (Key) =>
      (await client.send(new HeadObjectCommand({ Bucket: BUCKET, Key }))).ContentLength!,
    [Symbol.dispose]: () => owned.dispose(),
  };
}
