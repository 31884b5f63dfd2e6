import type { Archive } from "../read/archive.ts";
import { Refusal } from "./refusal.ts";

/** Raise this when a route's bytes change for the same archive, so that caches drop the old. */
const REVISION = 2;

const known = new WeakMap<Archive, string>();

/** One tag serves every URL. It is a hash, because a file's identity tells of the server's disk. */
export async function etagOf(archive: Archive): Promise<string | undefined> {
  if (archive.etag === undefined || known.has(archive)) return known.get(archive);
  // A modification time may be all that the store gives. Other formats' totals take long to find.
  const totals = archive.format === "genoseek" ? await archive.info() : undefined;
  known.set(archive, await tagOf(JSON.stringify([REVISION, archive.etag, totals])));
  return known.get(archive);
}

export async function tagOf(text: string): Promise<string> {
  const identity = new TextEncoder().encode(text);
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", identity), 0, 12);
  return `"${Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("")}"`;
}

/** Whether the client has this version already. Throws if it insists on another. */
export function isFresh(headers: Headers, etag: string | undefined): boolean {
  const matches = (tag: string): boolean => tag === "*" || tag === etag;
  if (tagsIn(headers.get("if-match"))?.some(matches) === false) {
    throw new Refusal(412, "changed", "the archive is not the version that If-Match names");
  }
  const held = tagsIn(headers.get("if-none-match")) ?? [];
  return held.some((tag) => matches(tag.replace(/^W\//, "")));
}

function tagsIn(header: string | null): string[] | undefined {
  return header?.split(",").map((tag) => tag.trim());
}
