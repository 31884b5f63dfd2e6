import { type ErrorCode, GenoseekError } from "../base/errors.ts";

/** An error whose message was written for the client. No other message is ever sent. */
export class Refusal extends Error {
  readonly status: number;
  readonly code: ErrorCode;
  readonly headers: Record<string, string>;

  constructor(
    status: number,
    code: ErrorCode,
    message: string,
    headers: Record<string, string> = {},
  ) {
    super(message);
    this.status = status;
    this.code = code;
    this.headers = headers;
  }
}

export function badRequest(message: string): Refusal {
  return new Refusal(400, "invalid-argument", message);
}

export function notFound(message: string): Refusal {
  return new Refusal(404, "not-found", message);
}

/** Runs a check of a request that touches no archive, and so passes the library's message on. */
export function forClient<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof GenoseekError ? badRequest(error.message) : error;
  }
}

/** What a client is told of a failure. The library's own messages name the archive's location. */
export function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  switch (error instanceof GenoseekError && error.code) {
    case "corrupt":
      return new Refusal(500, "corrupt", "this part of the archive is damaged");
    case "changed":
      return new Refusal(503, "changed", "the archive was replaced while it was being read");
    case "io":
    case "access-denied":
    case "not-found":
      return new Refusal(502, "io", "the server could not read the archive from its store");
    default:
      return new Refusal(500, "io", "the server failed to answer; its log says why");
  }
}

export function responseFor({ status, code, message, headers }: Refusal, head: boolean): Response {
  const body = new TextEncoder().encode(`${JSON.stringify({ code, message })}\n`);
  return new Response(head ? null : body, {
    status,
    headers: {
      "content-type": "application/json",
      "content-length": String(body.length),
      "cache-control": "no-store",
      ...headers,
    },
  });
}
