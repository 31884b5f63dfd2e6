import { download } from "../../src/storage/download.ts";
import { isPrefix, prefixStore } from "../../src/storage/prefix.ts";
import { openRemote } from "../../src/storage/remote.ts";
import type { StorageOptions, Store } from "../../src/storage/store.ts";
import type { Account } from "./account.ts";
import { listPage } from "./list.ts";
import { GcsObject } from "./object.ts";
import { isComposable, writeObject } from "./write.ts";

export function gcsStore(
  account: Account,
  bucket: string,
  key: string,
  options: StorageOptions,
): Store {
  const object = new GcsObject(account, bucket, key, options.requesterPays);
  const { name, origin, get, kmsKey } = object;
  if (isPrefix(key)) {
    const storeOf = (key: string): Store => gcsStore(account, bucket, key, options);
    return prefixStore(name, key, (token, signal) => listPage(object, storeOf, token, signal));
  }
  return {
    name,
    open: (tailLength, signal) => openRemote(name, origin, get, tailLength, signal),
    download: (signal) => download(name, get, signal),
    write: (pieces, write) => writeObject(object, pieces, { ...options, ...write }),
    copiesOnlyWhole: (source) => isComposable(object, source),
    kmsKey,
  };
}
