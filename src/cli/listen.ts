// Bun.serve drops the Content-Length of a streamed body, and closes a connection that is quiet for
// ten seconds. node:http does neither, and is the same under Deno.

import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { GenoseekError } from "../base/errors.ts";
import { untilAborted } from "../base/iterate.ts";

type Handler = (request: Request) => Promise<Response>;

export interface Listener {
  readonly url: string;
  /** How many requests have not been fully answered. */
  exchanges(): number;
  /** Lets the responses under way finish for `grace` milliseconds, then breaks them off. */
  close(grace: number): Promise<void>;
}

/**
 * A client that takes no bytes for this long is dropped even if nobody needs its place. It is long
 * because samtools pauses while it computes.
 */
const STALL = 10 * 60_000;
/** The runtime copies what a socket cannot take at once, so it is given only this much at a time. */
const PIECE = 64 << 10;

export async function listen(handler: Handler, host: string, port: number): Promise<Listener> {
  const exchanges = new Map<ServerResponse, Promise<void>>();
  const server = createServer((incoming, outgoing) => {
    const done = exchange(handler, incoming, outgoing).catch(() => void outgoing.destroy());
    exchanges.set(outgoing, done.finally(() => exchanges.delete(outgoing)));
  });
  // Longer than a proxy's usual minute, so that it never reuses a connection as it closes.
  server.keepAliveTimeout = 65_000;
  const name = host.includes(":") ? `[${host}]` : host;
  try {
    await new Promise<void>((resolve, reject) =>
      server.on("error", reject).listen(port, host, resolve)
    );
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const problem = code === "EADDRINUSE"
      ? "the port is in use; give another with --port"
      : `${message}; check --host and --port`;
    throw new GenoseekError("io", `cannot listen on ${name}:${port}: ${problem}`, { cause });
  }
  return {
    url: `http://${name}:${(server.address() as AddressInfo).port}`,
    exchanges: () => exchanges.size,
    async close(grace) {
      server.close();
      const timer = setTimeout(() => exchanges.forEach((_, outgoing) => outgoing.destroy()), grace);
      while (exchanges.size > 0) await Promise.all(exchanges.values());
      clearTimeout(timer);
      server.closeAllConnections();
    },
  };
}

async function exchange(
  handler: Handler,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const left = new AbortController();
  const closed = new Promise<void>((resolve) =>
    outgoing.once("close", () => {
      left.abort();
      resolve();
    })
  );
  const request = requestOf(incoming, left.signal);
  const response = request ? await handler(request) : new Response(null, { status: 400 });
  outgoing.writeHead(response.status, Object.fromEntries(response.headers));
  // What is left of a refused body is thrown away, so that the client gets to read the answer.
  incoming.removeAllListeners("data").resume();
  if (response.body) await send(response.body, outgoing, left.signal);
  outgoing.end();
  await closed;
}

/** Undefined for what fetch has no Request for, such as a malformed Host or the method TRACE. */
function requestOf(incoming: IncomingMessage, signal: AbortSignal): Request | undefined {
  const { method, url: target = "/", headers } = incoming;
  try {
    const { origin } = new URL(`http://${headers.host ?? "localhost"}`);
    const url = target.startsWith("/") ? origin + target : target;
    const upload = method === "POST" && { body: bodyOf(incoming), duplex: "half" };
    return new Request(url, {
      method,
      headers: headers as Record<string, string>,
      signal,
      ...upload,
    });
  } catch {
    return undefined;
  }
}

/**
 * Takes from the socket only as it is read. Unlike `Readable.toWeb`, it leaves the socket open when
 * it is cancelled, so that the client can be told why.
 */
function bodyOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let isCancelled = false;
  return new ReadableStream({
    start(controller): void {
      incoming.pause().on("error", (error) => controller.error(error));
      incoming.on("end", () => isCancelled || controller.close());
      incoming.on("data", (chunk) => {
        if (isCancelled) return;
        incoming.pause();
        controller.enqueue(chunk);
      });
    },
    pull: () => void incoming.resume(),
    cancel: () => void (isCancelled = true),
  }, { highWaterMark: 0 });
}

async function send(
  body: ReadableStream<Uint8Array>,
  outgoing: ServerResponse,
  left: AbortSignal,
): Promise<void> {
  const reader = body.getReader();
  // The handler breaks the stream of a stalled client whose place it needs.
  reader.closed.catch(() => outgoing.destroy());
  for (let chunk; (chunk = (await reader.read()).value);) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      left.throwIfAborted();
      if (!outgoing.write(chunk.subarray(at, at + PIECE))) await drained(outgoing, left);
    }
  }
}

async function drained(outgoing: ServerResponse, signal: AbortSignal): Promise<void> {
  const timer = setTimeout(() => outgoing.destroy(), STALL);
  try {
    await untilAborted(new Promise((resolve) => outgoing.once("drain", resolve)), signal);
  } finally {
    clearTimeout(timer);
  }
}
