import { Buffer } from "node:buffer";
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request as send } from "node:http";
import type { ServerResponse } from "node:http";
import { bodyOf, listen } from "./loopback.ts";
import { Random } from "./random.ts";

/** A request, with its whole body. */
export interface Seen {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body?: Buffer | string;
}

/** The requests that end and begin a multipart upload on S3. */
export const isComplete = ({ method, url }: Seen) => method === "POST" && url.includes("uploadId=");
export const isStart = ({ method, url }: Seen) => method === "POST" && url.includes("uploads");

const always = () => true;
const isGet = ({ method }: Seen) => method === "GET";
const isRanged = ({ headers }: Seen) => !!headers.range;

/** Each fault, and the requests that it can happen to. */
const APPLIES = {
  "500": always,
  "slow-down": always,
  "429": always,
  "reset": always,
  "stall": always,
  "stalled-body": isGet,
  "cut-off": ({ method }: Seen) => method === "GET" || method === "POST",
  "flipped-download": isRanged,
  "flipped-upload": ({ method, body }: Seen) => method === "PUT" && body.length > 0,
  "ignored-range": isRanged,
  "wrong-range": isRanged,
  "error-in-200": always,
  "lost-answer": ({ method }: Seen) => method !== "GET" && method !== "HEAD",
  "partial-chunk": ({ headers, body }: Seen) => !!headers["content-range"] && body.length > 0,
};

export type Fault = keyof typeof APPLIES;
export const FAULTS = Object.keys(APPLIES) as Fault[];

/** Decides a request's fate: a fault, an answer in the server's place, or nothing unusual. */
export type Rule = (request: Seen) => Fault | Reply | void | Promise<Fault | Reply | void>;

/** An error as S3 or, for a JSON API's path, as GCS would word it. */
export function errorReply({ url }: Seen, status: number, code: string, message = code): Reply {
  const body = url.includes("/storage/v1/")
    ? JSON.stringify({ error: { code: status, message } })
    : `<?xml version="1.0"?><Error><Code>${code}</Code><Message>${message}</Message></Error>`;
  return { status, headers: {}, body };
}

/** A proxy before the loopback server at `upstream`. It passes everything on until told otherwise. */
export async function faultProxy(upstream: string) {
  const { hostname, port } = new URL(upstream);
  if (hostname !== "127.0.0.1") throw new Error(`${upstream} is not on loopback`);
  const agent = new Agent({ keepAlive: true });
  let random = new Random(0);
  const state = {
    rule: undefined as Rule | undefined,
    /** Requests, and bytes of their bodies, so far. */
    requests: 0,
    uploaded: 0,
    /** Every path that was asked for, without its query. */
    paths: new Set<string>(),
    injected: new Map<Fault, number>(),
    /** Gives each request one of `faults`, with probability `rate`. */
    inject(seed: number, rate: number, faults = FAULTS) {
      random = new Random(seed);
      state.rule = (request) => {
        const possible = faults.filter((fault) => APPLIES[fault](request));
        if (random.chance(rate)) return random.pick(possible);
      };
    },
  };

  async function forward({ method, url, headers, body }: Seen): Promise<Reply & { body: Buffer }> {
    const { "transfer-encoding": _chunked, connection: _hop, ...kept } = headers;
    if (method === "PUT" || method === "POST") kept["content-length"] = `${body.length}`;
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      send({ hostname, port, method, path: url, headers: kept, agent }, resolve)
        .on("error", reject).end(body.length > 0 ? body : undefined);
    });
    return { status: answer.statusCode!, headers: answer.headers, body: await bodyOf(answer) };
  }

  function flip(bytes: Buffer) {
    if (bytes.length > 0) bytes[random.int(bytes.length)] ^= 1 << random.int(8);
  }

  /** The faults that change a request on its way in. */
  function spoilRequest(fault: unknown, request: Seen) {
    if (fault === "flipped-upload") flip(request.body);
    if (fault === "ignored-range") delete request.headers.range;
    if (fault !== "partial-chunk") return;
    const start = Number(/\d+/.exec(request.headers["content-range"]!)![0]);
    const length = random.int(Math.ceil(request.body.length / 2 ** 18)) * 2 ** 18;
    request.body = request.body.subarray(0, length);
    request.headers["content-range"] = `bytes ${length ? `${start}-${start + length - 1}` : "*"}/*`;
    delete request.headers["x-goog-hash"];
  }

  function spoilRange(reply: Reply & { body: Buffer }) {
    const [first, last, size] = reply.headers["content-range"]!.match(/\d+/g)!.map(Number);
    const shift = 1 + random.int(9);
    reply.headers["content-range"] = random.chance(0.5)
      ? `bytes ${first + shift}-${last + shift}/${size}`
      : `bytes ${first}-${last}/${size + shift}`;
    reply.body.reverse();
  }

  async function handle(incoming: IncomingMessage, response: ServerResponse) {
    const { method, url, headers } = incoming;
    const request = {
      method: method!,
      url: url!,
      headers: { ...headers },
      body: await bodyOf(incoming),
    };
    state.requests++;
    state.paths.add(request.url.split("?")[0]);
    state.uploaded += request.body.length;
    const fault = await state.rule?.(request);
    const begin = ({ status, headers, body = "" }: Reply) => {
      const { "transfer-encoding": _chunked, connection: _hop, ...kept } = headers;
      if (method !== "HEAD" && status !== 204) {
        kept["content-length"] = `${Buffer.byteLength(body)}`;
      }
      return response.writeHead(status, kept);
    };
    const answer = (reply: Reply) => begin(reply).end(method === "HEAD" ? undefined : reply.body);
    if (typeof fault === "object") return answer(fault);
    if (fault) state.injected.set(fault, (state.injected.get(fault) ?? 0) + 1);
    if (fault === "500") return answer(errorReply(request, 500, "InternalError"));
    if (fault === "slow-down") return answer(errorReply(request, 503, "SlowDown"));
    if (fault === "error-in-200") return answer(errorReply(request, 200, "InternalError"));
    if (fault === "429") return answer({ status: 429, headers: { "retry-after": "0" } });
    if (fault === "reset") return incoming.socket.destroy();
    if (fault === "stall") return;

    spoilRequest(fault, request);
    const reply = await forward(request);
    if (fault === "lost-answer") return incoming.socket.destroy();
    if (fault === "flipped-download" && reply.status === 206) flip(reply.body);
    if (fault === "wrong-range" && reply.status === 206) spoilRange(reply);
    if ((fault !== "cut-off" && fault !== "stalled-body") || reply.body.length < 2) {
      return answer(reply);
    }
    begin(reply).write(reply.body.subarray(0, 1 + random.int(reply.body.length - 1)), () => {
      if (fault === "cut-off") incoming.socket.destroy();
    });
  }

  const server = await listen(handle);
  const close = () => server.close().then(() => agent.destroy());
  return Object.assign(state, { url: server.url, forward, close, [Symbol.asyncDispose]: close });
}
