import { Buffer } from "node:buffer";
import { createHash, randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { bodyOf, listen, parseRange } from "./loopback.ts";

const QUANTUM = 256 << 10;

interface Fields {
  name: string;
  md5Hash?: string;
  contentType?: string;
  contentEncoding?: string;
  storageClass?: string;
  kmsKeyName?: string;
  metadata?: Record<string, string>;
}

interface Stored extends Fields {
  bytes: Buffer;
  generation: string;
}

interface Session {
  bucket: string;
  fields: Fields;
  query: URLSearchParams;
  chunks: Buffer[];
  size: number;
  result?: Stored;
}

class Refusal extends Error {
  constructor(readonly status: number, message: string) {
    super(message);
  }
}

/**
 * The part of GCS's JSON API that genoseek uses, as Google documents it: objects.get, list and
 * delete, resumable uploads and compose. What the documents do not promise is refused, and a hash is
 * checked only when an upload ends.
 */
export async function fakeGcs(bucketNames: string[]) {
  const buckets = new Map(bucketNames.map((name) => [name, new Map<string, Stored>()]));
  const sessions = new Map<string, Session>();
  /** `token` and `userProject`, once set, are demanded of each request. */
  const settings: {
    token?: string;
    userProject?: string;
    ignoreHashes?: boolean;
    defaultClass?: string;
    defaultKey?: string;
    pageSize?: number;
  } = {};
  let generation = 1_700_000_000_000_000;

  function objectsOf(bucket: string) {
    if (!buckets.has(bucket)) throw new Refusal(404, "The specified bucket does not exist.");
    return buckets.get(bucket)!;
  }

  function find(bucket: string, name: string, generation?: string | null) {
    const object = objectsOf(bucket).get(name);
    if (object && (!generation || generation === object.generation)) return object;
    throw new Refusal(404, `No such object: ${bucket}/${name}`);
  }

  function checkPrecondition(bucket: string, name: string, query: URLSearchParams) {
    const current = objectsOf(bucket).get(name)?.generation ?? "0";
    if ((query.get("ifGenerationMatch") ?? current) === current) return;
    throw new Refusal(412, "At least one of the pre-conditions you specified did not hold.");
  }

  function store(bucket: string, fields: Fields, bytes: Buffer, query: URLSearchParams) {
    checkPrecondition(bucket, fields.name, query);
    const key = query.get("kmsKeyName") ?? settings.defaultKey;
    if (key?.includes("/cryptoKeyVersions/")) throw new Refusal(400, "Malformed KMS key name.");
    const kmsKeyName = key ? `${key}/cryptoKeyVersions/1` : undefined;
    const object = {
      storageClass: settings.defaultClass ?? "STANDARD",
      ...fields,
      kmsKeyName,
      bytes,
      generation: `${++generation}`,
    };
    objectsOf(bucket).set(fields.name, object);
    return object;
  }

  function describe(response: ServerResponse, { bytes, ...fields }: Stored) {
    response.writeHead(200, { "content-type": "application/json" });
    response.end(JSON.stringify({ kind: "storage#object", ...fields, size: `${bytes.length}` }));
  }

  /** A page's token is the last name on it. `items` is left out where there are none. */
  function list(response: ServerResponse, bucket: string, query: URLSearchParams) {
    const after = Buffer.from(query.get("pageToken") ?? "", "base64");
    const rest = [...objectsOf(bucket).values()]
      .filter(({ name }) => name.startsWith(query.get("prefix") ?? ""))
      .filter(({ name }) => Buffer.from(name).compare(after) > 0)
      .sort((a, b) => Buffer.from(a.name).compare(Buffer.from(b.name)));
    const items = rest.splice(0, settings.pageSize ?? 1000)
      .map(({ bytes, ...fields }) => ({ ...fields, size: `${bytes.length}` }));
    response.writeHead(200, { "content-type": "application/json" });
    response.end(JSON.stringify({
      kind: "storage#objects",
      nextPageToken: rest[0] && Buffer.from(items.at(-1)!.name).toString("base64"),
      items: items[0] && items,
    }));
  }

  function media(request: IncomingMessage, response: ServerResponse, object: Stored) {
    const size = object.bytes.length;
    const range = object.contentEncoding ? undefined : parseRange(request.headers.range, size);
    if (range === null) throw new Refusal(416, "Request range not satisfiable");
    const [start, end] = range ?? [0, size];
    response.writeHead(range ? 206 : 200, {
      "content-length": end - start,
      "x-goog-generation": object.generation,
      "x-goog-stored-content-encoding": object.contentEncoding ?? "identity",
      ...range && { "content-range": `bytes ${start}-${end - 1}/${size}` },
    }).end(object.bytes.subarray(start, end));
  }

  function resume(request: IncomingMessage, response: ServerResponse, id: string, body: Buffer) {
    const session = sessions.get(id);
    if (!session) throw new Refusal(404, "No such upload.");
    if (session.result) return describe(response, session.result);
    if (request.method === "DELETE") {
      sessions.delete(id);
      return response.writeHead(499).end();
    }
    const range = /^bytes (?:\*|(\d+)-(\d+))\/(\*|\d+)$/.exec(
      request.headers["content-range"] ?? "",
    );
    if (!range || request.method !== "PUT") throw new Refusal(400, "Invalid Content-Range.");
    const [start, end] = range[1] ? [+range[1], +range[2] + 1] : [session.size, session.size];
    if (end - start !== body.length) throw new Refusal(400, "The body does not fit its range.");
    if (start > session.size) throw new Refusal(400, "The chunk leaves a gap.");
    const last = end === +range[3];
    if (!last && body.length % QUANTUM) throw new Refusal(400, "Not a multiple of 262144 bytes.");
    // Bytes that are stored already cannot be overwritten.
    session.chunks.push(body.subarray(session.size - start));
    session.size = Math.max(session.size, end);
    if (!last) {
      return response.writeHead(308, session.size ? { range: `bytes=0-${session.size - 1}` } : {})
        .end();
    }
    sessions.delete(id);
    const bytes = Buffer.concat(session.chunks.splice(0));
    const md5Hash = createHash("md5").update(bytes).digest("base64");
    const sent = /md5=([^,]+)/.exec(`${request.headers["x-goog-hash"]}`)?.[1];
    for (const claimed of settings.ignoreHashes ? [] : [sent, session.fields.md5Hash]) {
      if (!claimed || claimed === md5Hash) continue;
      throw new Refusal(400, `Provided MD5 hash "${claimed}" doesn't match "${md5Hash}".`);
    }
    session.result = store(session.bucket, { ...session.fields, md5Hash }, bytes, session.query);
    sessions.set(id, session);
    describe(response, session.result);
  }

  function compose(bucket: string, name: string, body: Buffer, query: URLSearchParams) {
    const { destination, sourceObjects } = JSON.parse(body.toString());
    if (!(sourceObjects.length >= 1 && sourceObjects.length <= 32)) {
      throw new Refusal(400, "The number of source components must be from 1 to 32.");
    }
    const sources: Stored[] = sourceObjects.map((source: Stored) =>
      find(bucket, source.name, source.generation)
    );
    const { storageClass = settings.defaultClass ?? "STANDARD" } = destination;
    if (sources.some((source) => source.storageClass !== storageClass)) {
      throw new Refusal(400, `Cannot compose a ${storageClass} object from other classes.`);
    }
    const bytes = Buffer.concat(sources.map((source) => source.bytes));
    return store(bucket, { ...destination, name, storageClass }, bytes, query);
  }

  function route(request: IncomingMessage, response: ServerResponse, body: Buffer) {
    const { pathname, searchParams: query } = new URL(request.url!, "http://127.0.0.1");
    if (query.has("upload_id")) return resume(request, response, query.get("upload_id")!, body);
    if (settings.token && request.headers.authorization !== `Bearer ${settings.token}`) {
      throw new Refusal(401, "Invalid Credentials");
    }
    if (settings.userProject && query.get("userProject") !== settings.userProject) {
      throw new Refusal(400, "Bucket is a requester pays bucket but no user project provided.");
    }
    const path = /^(\/upload)?\/storage\/v1\/b\/([^/]+)\/o(?:\/([^/]+)(\/compose)?)?$/.exec(
      pathname,
    );
    if (!path) throw new Refusal(404, "Not Found");
    const [bucket, name] = [path[2], decodeURIComponent(path[3] ?? "")];
    const { method } = request;
    if (method === "POST" && path[1] && query.get("uploadType") === "resumable") {
      const fields = { name: query.get("name"), ...JSON.parse(body.toString() || "{}") };
      checkPrecondition(bucket, fields.name, query);
      const id = randomUUID();
      sessions.set(id, { bucket, fields, query, chunks: [], size: 0 });
      const location =
        `http://${request.headers.host}${pathname}?uploadType=resumable&upload_id=${id}`;
      return response.writeHead(200, { location }).end();
    }
    if (method === "POST" && path[4]) return describe(response, compose(bucket, name, body, query));
    if (method === "GET" && !path[3]) return list(response, bucket, query);
    const object = find(bucket, name, query.get("generation"));
    checkPrecondition(bucket, name, query);
    if (method === "DELETE") {
      objectsOf(bucket).delete(name);
      return response.writeHead(204).end();
    }
    if (method !== "GET") throw new Refusal(405, "Method not allowed.");
    return query.get("alt") === "media"
      ? media(request, response, object)
      : describe(response, object);
  }

  const server = await listen(async (request, response) => {
    const body = await bodyOf(request);
    try {
      route(request, response, body);
    } catch (error) {
      const { status: code = 400, message } = error as Refusal;
      response.writeHead(code, { "content-type": "application/json" });
      response.end(JSON.stringify({ error: { code, message } }));
    }
  });
  return { ...server, buckets, sessions, settings };
}
