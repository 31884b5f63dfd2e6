import type { Page } from "../../src/storage/prefix.ts";
import type { Store } from "../../src/storage/store.ts";
import { type GcsObject, kmsKeyOf, type Resource } from "./object.ts";

/** One page of the objects whose names start with that of `prefix`. `storeOf` gives a name's store. */
export async function listPage(
  prefix: GcsObject,
  storeOf: (key: string) => Store,
  pageToken: string | undefined,
  signal: AbortSignal,
): Promise<Page> {
  const fields = "kind,nextPageToken,items(name,size,kmsKeyName)";
  const query = { prefix: prefix.key, pageToken, fields };
  const reply = await prefix.send(prefix.listUrl, { query }, signal);
  const page = parse(reply.text);
  if (!reply.response.ok || page?.kind !== "storage#objects") {
    throw prefix.error(reply, "storage.objects.list");
  }
  const objects = (page.items ?? []).map((item) => ({
    key: item.name,
    size: Number(item.size),
    // The listing has told the key, which would otherwise cost a request.
    store: () => ({ ...storeOf(item.name), kmsKey: () => Promise.resolve(kmsKeyOf(item)) }),
  }));
  return { objects, next: page.nextPageToken };
}

function parse(
  text: string,
): { kind?: string; nextPageToken?: string; items?: Resource[] } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
