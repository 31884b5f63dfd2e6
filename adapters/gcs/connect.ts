import process from "node:process";
import type { StorageOptions, Store } from "../../src/storage/store.ts";
import { type Account, accountOf } from "./account.ts";
import { gcsStore } from "./store.ts";

let last: { settings: string; account: Account } | undefined;

/** A store that is set up from the SDK's own variables. The SDK loads only for credentials. */
export async function connect(
  bucket: string,
  key: string,
  options: StorageOptions,
): Promise<Store> {
  const emulator = process.env.STORAGE_EMULATOR_HOST;
  if (emulator || options.anonymous) {
    const host = emulator || "https://storage.googleapis.com";
    const endpoint = /^https?:\/\//.test(host) ? host : `http://${host}`;
    const project = (): Promise<string | undefined> =>
      Promise.resolve(process.env.GOOGLE_CLOUD_PROJECT);
    return gcsStore({ endpoint, project }, bucket, key, options);
  }
  const { Storage } = await import("@google-cloud/storage");
  // Many locations share one client, and so its token.
  const { GOOGLE_APPLICATION_CREDENTIALS, GOOGLE_CLOUD_PROJECT } = process.env;
  const settings = JSON.stringify([GOOGLE_APPLICATION_CREDENTIALS, GOOGLE_CLOUD_PROJECT]);
  if (last?.settings !== settings) last = { settings, account: accountOf(new Storage()) };
  return gcsStore(last.account, bucket, key, options);
}
