import { randomUUID } from "node:crypto";
import process from "node:process";
import { gcs, type GcsOptions } from "../../adapters/gcs.ts";
import type { S3Options } from "../../adapters/s3.ts";
import type { Store } from "../../src/storage/store.ts";
import { fakeGcs } from "./fake_gcs.ts";
import { faultProxy } from "./fault_proxy.ts";
import { minioServer } from "./minio.ts";

/** Keeps the SDKs from cloud metadata addresses, and from the files of whoever runs the tests. */
export const OFFLINE = {
  AWS_EC2_METADATA_DISABLED: "true",
  METADATA_SERVER_DETECTION: "none",
  AWS_CONFIG_FILE: "/nonexistent/config",
  AWS_SHARED_CREDENTIALS_FILE: "/nonexistent/credentials",
};
Object.assign(process.env, OFFLINE);

/** The endpoint that tools/ceph-s3 printed, if the tests are to run on Ceph too. */
export const CEPH = process.env.GENOSEEK_TEST_CEPH;

/** The path of a `minio` program, if they are to run on that too. */
export const MINIO = process.env.GENOSEEK_TEST_MINIO;

/** An empty bucket on a loopback server. */
export interface Bucket extends AsyncDisposable {
  readonly bucket: string;
  /** Everything but the inspections below goes through this. It starts with no faults. */
  readonly proxy: Awaited<ReturnType<typeof faultProxy>>;
  /** The variables that take a subprocess, or `locate`, to this bucket. */
  readonly env: Record<string, string>;
  /** `s3://...` or `gs://...`. */
  location(key: string): string;
  store(key: string, options?: S3Options & GcsOptions): Store;
  /** The keys of all objects, in order. */
  objects(): Promise<string[]>;
  /** The keys of unfinished uploads that hold bytes, and with `empty` of all. */
  uploads(empty?: boolean): Promise<string[]>;
  close(): Promise<void>;
}

async function s3Bucket(endpoint: string, accessKeyId: string, secretAccessKey: string) {
  const sdk = await import("@aws-sdk/client-s3");
  const { s3 } = await import("../../adapters/s3.ts");
  const proxy = await faultProxy(endpoint);
  const credentials = { accessKeyId, secretAccessKey };
  const config = { region: "us-east-1", forcePathStyle: true, credentials };
  const direct = new sdk.S3Client({ ...config, endpoint });
  const client = new sdk.S3Client({ ...config, endpoint: proxy.url });
  const Bucket = `test-${randomUUID()}`;
  await direct.send(new sdk.CreateBucketCommand({ Bucket }));
  return {
    bucket: Bucket,
    proxy,
    client,
    direct,
    env: {
      ...OFFLINE,
      AWS_ENDPOINT_URL: proxy.url,
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secretAccessKey,
      AWS_REGION: config.region,
    },
    location: (key: string) => `s3://${Bucket}/${key}`,
    store: (key: string, options?: S3Options) => s3(client, Bucket, key, options),
    async objects() {
      const { Contents = [] } = await direct.send(new sdk.ListObjectsV2Command({ Bucket }));
      return Contents.map(({ Key }) => Key!);
    },
    async uploads(empty = false) {
      const { Uploads = [] } = await direct.send(new sdk.ListMultipartUploadsCommand({ Bucket }));
      const keys = [];
      for (const { Key, UploadId } of Uploads) {
        const list = new sdk.ListPartsCommand({ Bucket, Key, UploadId });
        if (empty || (await direct.send(list)).Parts?.length) keys.push(Key!);
      }
      return keys;
    },
    async close() {
      direct.destroy();
      client.destroy();
      await proxy.close();
    },
  };
}

function disposable<T extends Omit<Bucket, typeof Symbol.asyncDispose>>(bucket: T) {
  return { ...bucket, [Symbol.asyncDispose]: bucket.close };
}

/** A bucket on fauxqs, which takes parts of at most 11 MiB. */
export async function startS3() {
  const { buildApp } = await import("fauxqs");
  // fauxqs cannot list uploads, so they are read from its store, which it does not export.
  const path = "../../node_modules/fauxqs/dist/s3/s3Store.js";
  const s3Store = new (await import(path)).S3Store();
  const app = buildApp({ logger: false, stores: { s3Store } as never });
  const bucket = await s3Bucket(
    await app.listen({ host: "127.0.0.1", port: 0 }),
    "test",
    "test-secret",
  );
  const open: Map<string, { key: string; parts: Map<number, unknown> }> = s3Store.multipartUploads;
  return disposable({
    ...bucket,
    uploads: (empty = false) =>
      Promise.resolve(
        [...open.values()].filter(({ parts }) => empty || parts.size).map(({ key }) => key),
      ),
    close: () => bucket.close().then(() => app.close()),
  });
}

/** A new bucket on the Ceph that GENOSEEK_TEST_CEPH names. */
export async function startCeph() {
  return disposable(await s3Bucket(CEPH!, "ceph-s3-test", "ceph-s3-test-secret"));
}

/** A bucket on a MinIO of its own. */
export async function startMinio() {
  const login = ["minio-test", "minio-test-secret"] as const;
  const server = await minioServer(MINIO!, ...login);
  const bucket = await s3Bucket(server.url, ...login);
  const { direct, proxy, bucket: Bucket } = bucket;
  const sdk = await import("@aws-sdk/client-s3");
  return disposable({
    ...bucket,
    // MinIO lists the uploads of a whole key only. It goes on listing one that was aborted while a
    // part arrived, although that no longer exists.
    async uploads(empty = false) {
      const keys = [];
      for (const path of proxy.paths) {
        const Key = decodeURIComponent(path.slice(Bucket.length + 2));
        if (!Key) continue;
        const all = new sdk.ListMultipartUploadsCommand({ Bucket, Prefix: Key });
        for (const { UploadId } of (await direct.send(all)).Uploads ?? []) {
          const found = await direct.send(new sdk.ListPartsCommand({ Bucket, Key, UploadId }))
            .catch((error) => error.name === "NoSuchUpload" ? undefined : Promise.reject(error));
          if (found && (empty || found.Parts?.length)) keys.push(Key);
        }
      }
      return keys;
    },
    close: () => bucket.close().then(server.close),
  });
}

/** A bucket on the fake of GCS. `store` uses an SDK client with a made-up token. */
export async function startGcs() {
  const { Storage } = await import("@google-cloud/storage");
  const bucket = "test-bucket";
  const fake = await fakeGcs([bucket]);
  const proxy = await faultProxy(fake.url);
  const headers = new Headers({ authorization: "Bearer test-token" });
  const authClient = { getRequestHeaders: () => Promise.resolve(headers) } as never;
  const storage = new Storage({ apiEndpoint: proxy.url, projectId: "test-project", authClient });
  return disposable({
    bucket,
    proxy,
    fake,
    storage,
    env: { ...OFFLINE, STORAGE_EMULATOR_HOST: proxy.url },
    location: (key: string) => `gs://${bucket}/${key}`,
    store: (key: string, options?: GcsOptions) => gcs(storage, bucket, key, options),
    objects: () => Promise.resolve([...fake.buckets.get(bucket)!.keys()].sort()),
    uploads: (empty = false) =>
      Promise.resolve(
        [...fake.sessions.values()].filter(({ result, size }) => !result && (empty || size))
          .map(({ fields }) => fields.name),
      ),
    close: () => proxy.close().then(fake.close),
  });
}

export const S3_BUCKETS = {
  s3: startS3,
  ...CEPH ? { ceph: startCeph } : {},
  ...MINIO ? { minio: startMinio } : {},
};

/** Every bucket that the tests can start here, by name. */
export const BUCKETS: Record<string, () => Promise<Bucket>> = { ...S3_BUCKETS, gcs: startGcs };

/** Sets variables of this process, or with undefined removes them, until it is disposed of. */
export function withEnv(variables: Record<string, string | undefined>): Disposable {
  const set = (entries: [string, string | undefined][]) => {
    for (const [name, value] of entries) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
  const before = Object.keys(variables).map((name) =>
    [name, process.env[name]] as [string, string]
  );
  set(Object.entries(variables));
  return { [Symbol.dispose]: () => set(before) };
}
