type FixedLengthStream = new (length: number) => TransformStream<Uint8Array, Uint8Array>;

/**
 * A response's body that is known to have `length` bytes. Cloudflare Workers send a Content-Length
 * only with a stream of their own, and without one a client could take a broken body for whole.
 */
export function withLength(
  body: ReadableStream<Uint8Array>,
  length: number,
): ReadableStream<Uint8Array> {
  const { FixedLengthStream } = globalThis as { FixedLengthStream?: FixedLengthStream };
  if (!FixedLengthStream) return body;
  const { readable, writable } = new FixedLengthStream(length);
  // A failure reaches the client through `readable`.
  body.pipeTo(writable).catch(() => {});
  return readable;
}
