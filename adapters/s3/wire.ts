// Changes to how the SDK puts a request on the wire.
import { Readable } from "node:stream";
import type { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { canStreamRequests } from "../../src/runtime/requests.ts";

interface WireRequest {
  protocol: string;
  headers: Record<string, string>;
  body: unknown;
}

const SLICE = 1 << 20;
/** Bun copies a body's first and last slice. A shorter first one would take the second with it. */
const EDGE = 64 << 10;

/** Makes a command send its bytes with no second hash and no second copy. */
export function sendLightly(command: object, client: S3Client): void {
  edit(command, (request) => {
    // The signature covers the part's checksum, so a pass over the bytes for SHA-256 adds little.
    request.headers["x-amz-content-sha256"] = "UNSIGNED-PAYLOAD";
  });
  if (!canStreamRequests || !isOnNodeHttp(client)) return;
  // Bun copies whatever a socket does not take at once, which would be nearly all of a part. The
  // body becomes a stream only at the last step, as the SDK prints a warning if it sees one fail.
  (command as PutObjectCommand).middlewareStack.add((next) => (args) => {
    const request = args.request as WireRequest;
    if (!(request.body instanceof Uint8Array) || request.body.length <= SLICE) return next(args);
    return next({ ...args, request: { ...request, body: Readable.from(slices(request.body)) } });
  }, { step: "deserialize", priority: "low" });
}

/**
 * Makes a command the last on its connection. By default Ceph holds a short body back until its
 * headers are acknowledged, which on a busy connection takes 40 ms. Closing sends it at once. With
 * TLS, the next connection may cost more than that.
 */
export function closeAfter(command: object, client: S3Client): void {
  edit(command, ({ protocol, headers }) => {
    if (protocol === "http:" && isOnNodeHttp(client)) headers.connection = "close";
  });
}

function edit(command: object, change: (request: WireRequest) => void): void {
  (command as PutObjectCommand).middlewareStack.add((next) => (args) => {
    change(args.request as WireRequest);
    return next(args);
  }, { step: "build", priority: "low" });
}

function isOnNodeHttp(client: S3Client): boolean {
  return client.config.requestHandler.metadata?.handlerProtocol === "http/1.1";
}

function* slices(bytes: Uint8Array): Generator<Uint8Array> {
  const middle = bytes.subarray(EDGE, -EDGE);
  yield bytes.subarray(0, EDGE);
  for (let at = 0; at < middle.length; at += SLICE) yield middle.subarray(at, at + SLICE);
  yield bytes.subarray(-EDGE);
}
