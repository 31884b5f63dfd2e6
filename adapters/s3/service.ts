import { HeadBucketCommand, type S3Client } from "@aws-sdk/client-s3";
import { isTransientStatus } from "../../src/storage/retry.ts";
import { type Command, type Send, senderFor } from "./client.ts";
import { isBare400, isExpired, isMisdirected, regionIn, statusOf } from "./errors.ts";

const services = new WeakMap<S3Client, Service>();

/** All locations on one client share what is learnt of its buckets. */
export function serviceOf(client: S3Client): Service {
  if (!services.has(client)) services.set(client, new Service(client));
  return services.get(client)!;
}

/**
 * Sends each command to its bucket's region, with credentials that have not expired. The SDK can
 * follow a redirect by itself, but it does so anew for each request, and by changing a setting that
 * concurrent requests share.
 */
export class Service {
  readonly client: S3Client;
  /** The region of each bucket that is not in the client's own. */
  readonly #regions = new Map<string, string>();
  readonly #senders = new Map<string, Promise<Send>>();
  /** The latest renewal of the credentials. */
  #renewal: Promise<unknown> | undefined;

  constructor(client: S3Client) {
    this.client = client;
  }

  /**
   * Throws the SDK's own errors. A command is sent again only where it was refused for its region or
   * its token, and once for each.
   */
  async send<Output>(
    bucket: string,
    command: Command<Output>,
    signal: AbortSignal,
  ): Promise<Output> {
    let [hasMoved, hasRenewed] = [false, false];
    for (;;) {
      const region = this.#regions.get(bucket) ?? await this.client.config.region();
      const renewal = this.#renewal;
      const send = await this.#senderFor(region);
      try {
        return await send(command, signal);
      } catch (error) {
        const actual: string | undefined = !hasMoved && (isMisdirected(error) || isBare400(error))
          ? regionIn(error) ?? await this.#askRegion(bucket, region, send, signal)
          : undefined;
        if (actual && actual !== region) {
          this.#regions.set(bucket, actual);
          hasMoved = true;
        } else if (!hasRenewed && (isExpired(error) || isBare400(error))) {
          // Requests that were under way together need only one renewal.
          if (this.#renewal === renewal) this.#renewal = this.#renew();
          await this.#renewal;
          hasRenewed = true;
        } else {
          throw error;
        }
      }
    }
  }

  #senderFor(region: string): Promise<Send> {
    if (!this.#senders.has(region)) this.#senders.set(region, senderFor(this.client, region));
    return this.#senders.get(region)!;
  }

  /** An answer to HeadBucket names the region even where the request is refused. */
  async #askRegion(
    Bucket: string,
    tried: string,
    send: Send,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    const known = this.#regions.get(Bucket);
    if (known && known !== tried) return known;
    try {
      return (await send(new HeadBucketCommand({ Bucket }), signal)).BucketRegion;
    } catch (error) {
      const status = statusOf(error);
      if (status === undefined || isTransientStatus(status)) throw error;
      return regionIn(error);
    }
  }

  /** If this fails, the request that follows fails too, and says why. */
  #renew(): Promise<unknown> {
    return this.client.config.credentials({ forceRefresh: true }).catch(() => {});
  }
}
