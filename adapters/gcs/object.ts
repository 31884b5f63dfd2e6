import { GenoseekError, hasCode } from "../../src/base/errors.ts";
import { answerOf, type Get } from "../../src/storage/answer.ts";
import { retry, Transient } from "../../src/storage/retry.ts";
import type { Origin } from "../../src/storage/store.ts";
import type { Account } from "./account.ts";
import { credentialsError, gcsError } from "./errors.ts";

/** The JSON API's description of an object, as far as genoseek uses it. */
export interface Resource {
  name: string;
  generation: string;
  size: string;
  md5Hash?: string;
  contentType?: string;
  storageClass?: string;
  kmsKeyName?: string;
  metadata?: Record<string, string>;
}

/** The KMS key that encrypts an object, without the version, which a request may not name. */
export function kmsKeyOf(resource: Resource | undefined): string | undefined {
  return resource?.kmsKeyName?.replace(/\/cryptoKeyVersions\/.*/, "");
}

export interface Request {
  method?: string;
  query?: Record<string, string | undefined>;
  headers?: Record<string, string>;
  body?: Uint8Array | string;
}

/** A response that has been read to its end. */
export interface Reply {
  readonly response: Response;
  readonly text: string;
}

/** One name in a bucket, and the requests about it. */
export class GcsObject {
  readonly name: string;
  readonly key: string;
  readonly origin: Origin;
  readonly url: string;
  readonly uploadUrl: string;
  readonly listUrl: string;
  readonly #account: Account;
  readonly #requesterPays: boolean;

  constructor(account: Account, bucket: string, key: string, requesterPays = false) {
    if (!bucket || typeof key !== "string") {
      throw new GenoseekError("invalid-argument", "give a bucket and a key");
    }
    const root = account.endpoint.replace(/(\/storage\/v1)?\/*$/, "");
    if (!URL.canParse(root)) {
      const remedy = "check STORAGE_EMULATOR_HOST";
      throw new GenoseekError("invalid-argument", `the GCS endpoint is no URL; ${remedy}`);
    }
    const objects = `storage/v1/b/${encodeURIComponent(bucket)}/o`;
    this.name = `gs://${bucket}/${key}`;
    this.key = key;
    this.origin = { service: `gcs ${root}`, bucket, key };
    this.url = `${root}/${objects}/${encodeURIComponent(key)}`;
    this.uploadUrl = `${root}/upload/${objects}`;
    this.listUrl = `${root}/${objects}`;
    this.#account = account;
    this.#requesterPays = requesterPays;
  }

  /** Another name in the same bucket. */
  sibling(key: string): GcsObject {
    return new GcsObject(this.#account, this.origin.bucket!, key, this.#requesterPays);
  }

  async #fetch(address: string, request: Request, signal: AbortSignal): Promise<Response> {
    const url = new URL(address);
    const userProject = this.#requesterPays ? await this.#project() : undefined;
    for (const [name, value] of Object.entries({ ...request.query, userProject })) {
      if (value !== undefined) url.searchParams.set(name, value);
    }
    const { method, body } = request;
    // In an upload, 308 means "send more" and is no redirect.
    const redirect = method === "PUT" ? "manual" : "follow";
    for (let isFirst = true;; isFirst = false) {
      const headers = new Headers(
        await this.#account.authorize?.(url.origin).catch((error) => {
          throw credentialsError(this.name, error);
        }),
      );
      for (const [name, value] of Object.entries(request.headers ?? {})) headers.set(name, value);
      const init = { method, headers, body: body as BodyInit, redirect, signal } as const;
      const response = await fetch(url, init);
      const isRenewed = response.status === 401 && isFirst &&
        await this.#account.renew?.(url.origin, headers.get("authorization"));
      if (!isRenewed) return response;
      await response.body?.cancel();
    }
  }

  async #project(): Promise<string> {
    const project = await this.#account.project().catch(() => undefined);
    if (project) return project;
    const remedy = "set GOOGLE_CLOUD_PROJECT or the client's projectId";
    throw new GenoseekError("invalid-argument", `${this.name}: no project to bill; ${remedy}`);
  }

  /** Sends a request once. */
  async send(url: string, request: Request, signal: AbortSignal): Promise<Reply> {
    const response = await this.#fetch(url, request, signal);
    return { response, text: await response.text() };
  }

  error({ response, text }: Reply, permission = "storage.objects.create"): Error {
    return gcsError(this.name, permission, response, text);
  }

  /** The object that a reply describes. It throws if that is anything else. */
  resource(reply: Reply, permission?: string): Resource {
    try {
      const resource = JSON.parse(reply.text);
      if (reply.response.ok && resource.generation) {
        return { ...resource, generation: String(resource.generation) };
      }
    } catch {
      // The status tells more than the parser would.
    }
    throw this.error(reply, permission);
  }

  /** The description of the current or the given generation, or undefined if there is none. */
  async stat(
    signal: AbortSignal,
    { generation, firstContact }: { generation?: string; firstContact?: boolean } = {},
  ): Promise<Resource | undefined> {
    try {
      return await retry(this.name, { signal, firstContact }, async (attempt) => {
        const sent = this.send(this.url, { query: { generation } }, attempt.signal);
        return this.resource(await attempt.wait(sent), "storage.objects.get");
      });
    } catch (error) {
      if (hasCode(error, "not-found")) return undefined;
      throw error;
    }
  }

  readonly kmsKey = async (signal: AbortSignal): Promise<string | undefined> =>
    kmsKeyOf(await this.stat(signal));

  delete(signal: AbortSignal, ifGenerationMatch?: string): Promise<void> {
    return retry(this.name, { signal }, async (attempt) => {
      const request = { method: "DELETE", query: { ifGenerationMatch } };
      const reply = await attempt.wait(this.send(this.url, request, attempt.signal));
      const gone = reply.response.status === 404 ||
        (reply.response.ok && !/"error"/.test(reply.text));
      if (!gone) throw this.error(reply, "storage.objects.delete");
    });
  }

  readonly get: Get = async ({ range, version, signal }) => {
    const headers = { "accept-encoding": "identity", ...range && { range } };
    const query = { alt: "media", generation: version };
    const response = await this.#fetch(this.url, { query, headers }, signal);
    if (response.status === 416) return answerOf(response);
    if (response.status !== 200 && response.status !== 206) {
      throw this.error({ response, text: await response.text() }, "storage.objects.get");
    }
    const answer = answerOf(response);
    const generation = response.headers.get("x-goog-generation");
    if (!generation) {
      answer.discard();
      throw new Transient("the answer names no generation");
    }
    // GCS inflates an object that is stored with this encoding, and then ignores Range.
    const inflated = response.headers.get("x-goog-stored-content-encoding") === "gzip";
    const encoding = inflated ? "gzip" : answer.encoding;
    return { ...answer, version: generation, acceptsRanges: true, encoding };
  };
}
