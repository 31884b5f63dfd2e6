import {
  GetObjectCommand,
  HeadObjectCommand,
  type HeadObjectCommandOutput,
  type S3Client,
} from "@aws-sdk/client-s3";
import { GenoseekError, hasCode } from "../../src/base/errors.ts";
import type { Answer, Get } from "../../src/storage/answer.ts";
import { changed } from "../../src/storage/failures.ts";
import { retry, Transient } from "../../src/storage/retry.ts";
import type { Origin } from "../../src/storage/store.ts";
import { type Command, customEndpoint } from "./client.ts";
import { s3Error, statusOf } from "./errors.ts";
import { type Service, serviceOf } from "./service.ts";
import { closeAfter, sendLightly } from "./wire.ts";

const PERMISSIONS: [RegExp, string][] = [
  [/^(Get|Head)/, "s3:GetObject"],
  [/^ListObjects/, "s3:ListBucket"],
  [/^List/, "s3:ListBucketMultipartUploads"],
  [/^Abort/, "s3:AbortMultipartUpload"],
];

/** One key in a bucket, and the requests about it. */
export class S3Object {
  readonly name: string;
  /** What every command starts from. */
  readonly address: { Bucket: string; Key: string; RequestPayer?: "requester" };
  /** Whether the bucket is one of AWS's directory buckets, which its name tells. */
  readonly isInDirectoryBucket: boolean;
  /** What the last read told of the object's encryption. A write forgets it. */
  lastRead: { kmsKey: string | undefined } | undefined;
  readonly #service: Service;

  constructor(client: S3Client, bucket: string, key: string, requesterPays = false) {
    if (!bucket || typeof key !== "string") {
      throw new GenoseekError("invalid-argument", "give a bucket and a key");
    }
    this.name = `s3://${bucket}/${key}`;
    this.address = { Bucket: bucket, Key: key, ...requesterPays && { RequestPayer: "requester" } };
    this.isInDirectoryBucket = /--xa?-s3$/.test(bucket);
    this.#service = serviceOf(client);
  }

  /** Sends a command once. */
  async send<Output>(command: Command<Output>, signal: AbortSignal): Promise<Output> {
    try {
      return await this.#service.send(this.address.Bucket, command, signal);
    } catch (error) {
      const needed = PERMISSIONS.find(([pattern]) => pattern.test(command.constructor.name));
      throw s3Error(this.name, needed?.[1] ?? "s3:PutObject", error);
    }
  }

  /** Sends a command that carries a Part, once. */
  upload<Output>(command: Command<Output>, signal: AbortSignal): Promise<Output> {
    sendLightly(command, this.#service.client);
    return this.send(command, signal);
  }

  /** For a step of an upload that is answered with a short body. */
  closing<Given extends object>(command: Given): Given {
    closeAfter(command, this.#service.client);
    return command;
  }

  /** Sends a command that is safe to repeat, with retries. */
  call<Output>(make: () => Command<Output>, signal?: AbortSignal): Promise<Output> {
    return retry(
      this.name,
      { signal },
      (attempt) => attempt.wait(this.send(make(), attempt.signal)),
    );
  }

  /** The object's metadata, or undefined if there is no object. */
  async head(
    signal?: AbortSignal,
    firstContact = false,
  ): Promise<HeadObjectCommandOutput | undefined> {
    try {
      return await retry(this.name, { signal, firstContact }, async (attempt) => {
        const head = await attempt.wait(
          this.send(new HeadObjectCommand(this.address), attempt.signal),
        );
        if (!head.ETag) throw new Transient("the answer has no ETag");
        return head;
      });
    } catch (error) {
      if (hasCode(error, "not-found")) return undefined;
      throw error;
    }
  }

  readonly get: Get = async ({ range, version, signal }) => {
    const command = new GetObjectCommand({ ...this.address, Range: range, IfMatch: version });
    try {
      const output = await this.#service.send(this.address.Bucket, command, signal);
      const { Body, ContentRange, ContentLength, ETag, $metadata } = output;
      this.lastRead = { kmsKey: kmsKeyOf(output) };
      const body = reader(Body);
      if (!ETag) {
        body.discard();
        throw new Transient("the answer has no ETag");
      }
      const status = $metadata.httpStatusCode === 206 ? 206 : 200;
      const found = { contentRange: ContentRange, length: ContentLength, version: ETag };
      return { status, acceptsRanges: true, ...found, ...body };
    } catch (error) {
      if (statusOf(error) === 416) return { status: 416, ...reader(undefined) };
      throw s3Error(this.name, "s3:GetObject", error);
    }
  };

  readonly kmsKey = async (signal: AbortSignal): Promise<string | undefined> =>
    this.lastRead ? this.lastRead.kmsKey : kmsKeyOf(await this.head(signal));

  /** The custom endpoint, or undefined on AWS itself. */
  async endpoint(): Promise<string | undefined> {
    try {
      return await customEndpoint(this.#service.client);
    } catch (error) {
      const failure = s3Error(this.name, "", error);
      if (failure instanceof GenoseekError) throw failure;
      throw new GenoseekError(
        "invalid-argument",
        "the S3 endpoint is no URL; check AWS_ENDPOINT_URL",
      );
    }
  }

  async origin(): Promise<Origin> {
    return {
      service: `s3 ${await this.endpoint() ?? "aws"}`,
      bucket: this.address.Bucket,
      key: this.address.Key,
      assertCurrent: async (version, signal) => {
        if ((await this.head(signal))?.ETag !== version) throw changed(this.name);
      },
    };
  }
}

/** The KMS key that an answer says the object is encrypted with. */
export function kmsKeyOf(
  answer: Pick<HeadObjectCommandOutput, "ServerSideEncryption" | "SSEKMSKeyId"> | undefined,
): string | undefined {
  if (!answer?.ServerSideEncryption?.startsWith("aws:kms")) return undefined;
  return answer.SSEKMSKeyId ?? "aws/s3";
}

/** A body is a Node stream or, with the SDK's fetch handler, a web stream. */
function reader(body: unknown): Pick<Answer, "next" | "discard"> {
  if (body instanceof ReadableStream) {
    const web = body.getReader();
    return {
      next: async () => (await web.read()).value,
      discard: () => void web.cancel().catch(() => {}),
    };
  }
  const stream = body as import("node:stream").Readable | undefined;
  // An abort between two reads would otherwise be an uncaught error.
  const chunks = stream?.on("error", () => {})[Symbol.asyncIterator]();
  return {
    next: async () => (await chunks?.next())?.value,
    discard: () => void (stream?.readableEnded || stream?.destroy()),
  };
}
