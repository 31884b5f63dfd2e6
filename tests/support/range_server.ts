import { createReadStream, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { listen, parseRange } from "./loopback.ts";

export interface RangeServerOptions {
  /** Milliseconds before each answer. */
  delay?: number;
  /** Lets pages of any origin read. */
  cors?: boolean;
}

/**
 * A static server on loopback. `files` maps names to bytes or to paths, and may change while it
 * runs; a name is served at `${server.url}/${name}`.
 */
export async function rangeServer(
  files: Record<string, Uint8Array | string> = {},
  { delay = 0, cors = false }: RangeServerOptions = {},
) {
  const counts = { requests: 0, bytes: 0, mostAtOnce: 0 };
  const tags = new WeakMap<Uint8Array, number>();
  let [atOnce, lastTag] = [0, 0];

  function describe(file: Uint8Array | string) {
    if (typeof file === "string") {
      const { size, mtimeMs, ino } = statSync(file);
      return { size, etag: `"${ino}-${size}-${mtimeMs}"` };
    }
    if (!tags.has(file)) tags.set(file, ++lastTag);
    return { size: file.length, etag: `"${tags.get(file)}"` };
  }

  const server = await listen(async (request, response) => {
    counts.requests++;
    counts.mostAtOnce = Math.max(counts.mostAtOnce, ++atOnce);
    if (delay) await sleep(delay);
    atOnce--;
    if (cors) {
      response.setHeader("access-control-allow-origin", "*");
      response.setHeader("access-control-allow-headers", "range");
      response.setHeader("access-control-expose-headers", "content-range, etag");
      if (request.method === "OPTIONS") return response.writeHead(204).end();
    }
    const name = decodeURIComponent(request.url!.split("?")[0].slice(1));
    if (!Object.hasOwn(files, name)) return response.writeHead(404).end();
    const file = files[name];
    const { size, etag } = describe(file);
    const range = parseRange(request.headers.range, size);
    if (range === null) {
      return response.writeHead(416, { "content-range": `bytes */${size}` }).end();
    }
    const [start, end] = range ?? [0, size];
    response.writeHead(range ? 206 : 200, {
      etag,
      "accept-ranges": "bytes",
      "content-length": end - start,
      ...range && { "content-range": `bytes ${start}-${end - 1}/${size}` },
    });
    if (request.method === "HEAD" || start === end) return response.end();
    counts.bytes += end - start;
    if (typeof file !== "string") return response.end(file.subarray(start, end));
    const stream = createReadStream(file, { start, end: end - 1, highWaterMark: 1 << 20 });
    response.on("close", () => stream.destroy());
    stream.pipe(response);
  });

  /** `requests`, body `bytes` and `mostAtOnce` count from the start or the last `reset()`. */
  return Object.assign(counts, server, {
    files,
    reset: () => void Object.assign(counts, { requests: 0, bytes: 0, mostAtOnce: 0 }),
  });
}
