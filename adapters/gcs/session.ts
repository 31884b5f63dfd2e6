import { type Attempt, policy, retry, Transient } from "../../src/storage/retry.ts";
import { bestEffort, lingering, type Pace } from "../../src/storage/upload.ts";
import type { Reply, Request, Resource } from "./object.ts";
import type { Target } from "./target.ts";

/** The session is of no more use: the server has dropped it, or its bytes were damaged. */
export class Spoilt extends Transient {}

/** One session of GCS's resumable upload protocol. */
export class Session {
  /** Bytes that the server has confirmed. */
  stored = 0;
  /** Set when the object exists. */
  result: Resource | undefined;
  readonly #target: Target;
  readonly #url: string;
  #inDoubt = false;

  private constructor(target: Target, url: string) {
    this.#target = target;
    this.#url = url;
  }

  /** `md5Hash` is that of the whole object, where it is known already. */
  static start(target: Target, md5Hash: string | undefined, signal: AbortSignal): Promise<Session> {
    const { object, ifGenerationMatch, settings: { kmsKeyName, ...settings } } = target;
    const request = {
      method: "POST",
      query: { uploadType: "resumable", name: object.key, ifGenerationMatch, kmsKeyName },
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ name: object.key, ...settings, md5Hash }),
    };
    return lingering(
      signal,
      policy.grace,
      (late) =>
        retry(object.name, { signal: late }, async (attempt) => {
          signal.throwIfAborted();
          const reply = await attempt.wait(object.send(object.uploadUrl, request, attempt.signal));
          const location = reply.response.headers.get("location");
          if (!reply.response.ok || !location) throw object.error(reply);
          return new Session(target, new URL(location, object.uploadUrl).href);
        }),
    );
  }

  /** Whether a request has failed, so that `stored` may be behind. */
  get inDoubt(): boolean {
    return this.#inDoubt;
  }

  /** Asks how much the server has. */
  async ask(attempt: Attempt, sent: number): Promise<void> {
    const request = { method: "PUT", headers: { "content-range": "bytes */*" } };
    this.#note(await attempt.wait(this.#send(request, attempt.signal)), sent);
  }

  /** Sends the bytes from `stored` on. With `md5`, that of the whole object, they are the last. */
  async put(attempt: Attempt, pace: Pace, body: Uint8Array, md5?: string): Promise<void> {
    const [start, end] = [this.stored, this.stored + body.length];
    const range = `bytes ${end > start ? `${start}-${end - 1}` : "*"}/${md5 ? end : "*"}`;
    const headers = { "content-range": range, ...md5 && { "x-goog-hash": `md5=${md5}` } };
    this.#inDoubt = true;
    const sent = this.#send({ method: "PUT", headers, body }, attempt.signal);
    this.#note(await pace.wait(attempt, body.length, sent), end);
    if (this.result && !md5) throw new Spoilt("the server ended the upload early");
    if (!this.result && this.stored === start) throw new Transient("the server stored nothing");
  }

  async cancel(): Promise<void> {
    const { object } = this.#target;
    await bestEffort((signal) =>
      retry(object.name, { signal }, async (attempt) => {
        const reply = await attempt.wait(this.#send({ method: "DELETE" }, attempt.signal));
        // Success is 499.
        if (!reply.response.ok || /"error"/.test(reply.text)) throw object.error(reply);
      })
    );
  }

  #send(request: Request, signal: AbortSignal): Promise<Reply> {
    return this.#target.object.send(this.#url, request, signal);
  }

  #note(reply: Reply, sent: number): void {
    const { status, headers } = reply.response;
    if (status === 404 || status === 410) throw new Spoilt("the server dropped the upload");
    if (status === 400 && /md5|crc32c|hash|checksum/i.test(reply.text)) {
      throw new Spoilt("the bytes arrived damaged");
    }
    if (status === 308) {
      const stored = Number(/^bytes=0-(\d+)$/.exec(headers.get("range") ?? "")?.[1] ?? -1) + 1;
      if (stored < this.stored || stored > sent) {
        throw new Transient(`the server claims ${stored} bytes of the ${sent} that were sent`);
      }
      this.stored = stored;
    } else {
      this.result = this.#target.object.resource(reply);
    }
    this.#inDoubt = false;
  }
}
