import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { http } from "../../adapters/http.ts";
import { memory } from "../../adapters/memory.ts";
import { collect } from "../../src/storage/answer.ts";
import { coalesce } from "../../src/storage/coalesce.ts";
import { faultProxy } from "../support/fault_proxy.ts";
import { listen, parseRange } from "../support/loopback.ts";
import { rangeServer } from "../support/range_server.ts";
import {
  assertBytes,
  contents,
  failure,
  noise,
  piecesOf,
  quickRetries,
} from "../support/storage.ts";

const bytes = noise(1, 200_000);

/** Ways in which servers read a Range header. Undefined is a 200, and null a 416. */
const QUIRKS: Record<string, typeof parseRange> = {
  "answers 416 to a long suffix": (range, size) =>
    -range!.slice(6) > size ? null : parseRange(range, size),
  "answers 200 to a long suffix": (range, size) =>
    -range!.slice(6) > size ? undefined : parseRange(range, size),
  "ignores suffixes": (range, size) => range!.includes("=-") ? undefined : parseRange(range, size),
  "takes a suffix for a prefix": (range, size) => parseRange(range!.replace("=-", "=0-"), size),
  "answers 206 to a suffix of nothing": (range, size) =>
    size === 0 && range!.includes("=-") ? [0, 0] : parseRange(range, size),
  "sends at most 700 bytes": (header, size) => {
    const range = parseRange(header, size);
    return range && [range[0], Math.min(range[1], range[0] + 700)];
  },
};

for (const [quirk, parse] of Object.entries(QUIRKS)) {
  test(`reads from a server that ${quirk}`, async () => {
    await using server = await listen((request, response) => {
      const size = Number(request.url!.slice(1));
      const range = parse(request.headers.range, size);
      if (range === null) return response.writeHead(416).end();
      const [start, end] = range ?? [0, size];
      response.writeHead(range ? 206 : 200, {
        "content-length": end - start,
        ...range && { "content-range": `bytes ${start}-${end - 1}/${size}` },
      }).end(bytes.subarray(start, end));
    });
    for (const size of [0, 10, 1000, 5000]) {
      const store = http(`${server.url}/${size}`);
      assertBytes((await store.open(1000)).tail, bytes.subarray(Math.max(0, size - 1000), size));
      assertBytes(await contents(store), bytes.subarray(0, size));
    }
  });
}

test("a wrong size that two answers agree on is not believed", async () => {
  using _ = quickRetries();
  let answers = 0;
  await using server = await listen((request, response) => {
    const range = parseRange(request.headers.range, 500);
    if (!range) return response.writeHead(416).end();
    const size = ++answers <= 2 ? 503 : 500;
    response.writeHead(206, { "content-range": `bytes ${range[0]}-${range[1] - 1}/${size}` })
      .end(bytes.subarray(...range));
  });
  const object = await http(server.url).open(1000);
  assert.equal(object.size, 500);
  assertBytes(object.tail, bytes.subarray(0, 500));
});

test("a server with no ranges is refused unread, and can be downloaded", async () => {
  await using server = await listen((request, response) => {
    response.write(bytes);
    // Were `open` to read the body, it would wait for ever.
    if (!request.headers.range) response.end();
  });
  await failure(http(server.url).open(100), "unsupported", /ignores range requests/);
  assertBytes(await collect(http(server.url).download!()), bytes);
});

test("an object that fits in the tail can be read from a server with no ranges", async () => {
  await using server = await listen((_request, response) => {
    response.writeHead(200, { etag: '"1"', "content-length": bytes.length }).end(bytes);
  });
  const object = await http(server.url).open(bytes.length);
  assertBytes(await object.read(100_000, 50), bytes.subarray(100_000, 100_050));
});

test("an encoded body is never taken for the stored bytes", async () => {
  const encoded = gzipSync(bytes);
  await using server = await listen((request, response) => {
    const range = parseRange(request.headers.range, encoded.length);
    response.writeHead(range ? 206 : 200, {
      "content-encoding": "gzip",
      ...range && { "content-range": `bytes ${range[0]}-${range[1] - 1}/${encoded.length}` },
    }).end(encoded.subarray(...range ?? []));
  });
  await failure(http(server.url).open(100), "unsupported", /Content-Encoding/);
  // Runtimes differ in whether they inflate what they did not ask for. Packing takes either.
  const downloaded = await collect(http(server.url).download!());
  assertBytes(downloaded, downloaded.length === bytes.length ? bytes : encoded);
});

test("a weak ETag, a date or the size alone tells that the object changed", async () => {
  for (const header of ["etag", "last-modified", "x-none"]) {
    let [tag, size] = ['W/"1"', 100];
    await using server = await listen((request, response) => {
      const [start, end] = parseRange(request.headers.range, size)!;
      response.writeHead(206, {
        [header]: tag,
        "content-range": `bytes ${start}-${end - 1}/${size}`,
      });
      response.end(bytes.subarray(start, end));
    });
    const object = await http(server.url).open(10);
    assertBytes(await object.read(0, 5), bytes.subarray(0, 5));
    if (header === "x-none") size++;
    else tag = 'W/"2"';
    await failure(object.read(0, 5), "changed");
  }
});

test("redirects are followed, and headers and a URL's password are sent", async () => {
  await using files = await rangeServer({ a: bytes });
  await using server = await listen((request, response) => {
    const { authorization, "x-key": key } = request.headers;
    const allowed = authorization === `Basic ${btoa("me:p@ss")}` && key === "1";
    response.writeHead(allowed ? 302 : 401, { location: `${files.url}/a` }).end();
  });
  const url = server.url.replace("//", "//me:p%40ss@");
  assertBytes(await contents(http(url, { headers: { "x-key": "1" } })), bytes);
  await failure(http(url).open(1), "access-denied");
  await failure(http(url).write(piecesOf()), "unsupported");
});

test("a broken read resumes where it broke", async () => {
  using _ = quickRetries({ stall: 300 });
  await using server = await rangeServer({ a: bytes });
  await using proxy = await faultProxy(server.url);
  const object = await http(`${proxy.url}/a`).open(0);
  const asked: number[] = [];
  proxy.rule = ({ headers }) => {
    if (asked.push(parseInt(headers.range!.slice(6))) === 1) return "stalled-body";
  };
  assertBytes(await object.read(0, bytes.length), bytes);
  assert.ok(asked[0] === 0 && asked[1] > 0, `${asked}`);
});

test("a broken download starts again only if the version is known and the same", async () => {
  using _ = quickRetries({ stall: 300 });
  for (const tags of [['"1"', '"1"'], ['"1"', '"2"'], []]) {
    let requests = 0;
    await using server = await listen((_request, response) => {
      response.writeHead(200, tags.length ? { etag: tags[Math.min(requests, 1)] } : {});
      if (requests++ === 0) response.write(bytes.subarray(0, 1234));
      else response.end(bytes);
    });
    const download = collect(http(server.url).download!());
    if (tags[1] === '"1"') assertBytes(await download, bytes);
    else await failure(download, tags.length ? "changed" : "io");
  }
});

test("Retry-After is waited for", async () => {
  using _ = quickRetries();
  const controller = new AbortController();
  let requests = 0;
  const fetch = () => {
    if (requests++ === 0) setTimeout(() => controller.abort("stop"), 100);
    return Promise.resolve(new Response(null, { status: 429, headers: { "retry-after": "50" } }));
  };
  const opening = http("http://127.0.0.1/a", { fetch }).open(1, controller.signal);
  await assert.rejects(opening, (reason) => reason === "stop");
  assert.equal(requests, 1);
});

test("a copy of a remote object is not spoilt by a flipped bit", async () => {
  await using server = await rangeServer({ a: bytes });
  await using proxy = await faultProxy(server.url);
  const object = await http(`${proxy.url}/a`).open(0);
  let flips = 3;
  proxy.rule = () => flips-- > 0 ? "flipped-download" : undefined;
  const copy = memory();
  await copy.write(piecesOf(object));
  assertBytes(copy.bytes!, bytes);
  flips = Infinity;
  await failure(memory().write(piecesOf(object)), "io", /different bytes/);
});

test("errors hold no password and no query string", async () => {
  using _ = quickRetries();
  const server = await listen((request, response) => {
    if (request.url!.startsWith("/reset")) throw new Error();
    response.writeHead(Number(request.url!.slice(1, 4))).end();
  });
  const check = async (path: string) => {
    const store = http(`${server.url.replace("//", "//me:SECRET@")}/${path}?signature=SECRET`);
    const error = await store.open(1).catch((error) => error);
    assert.ok(error.message.startsWith(`${server.url}/${path}`), error.message);
    assert.doesNotMatch(
      inspect(error, { depth: 9, showHidden: true }).replace(/^.*\| .*$/gm, ""),
      /SECRET/,
    );
  };
  for (const path of ["403", "404", "500", "reset"]) await check(path);
  await server.close();
  await check("gone");
});

test("a read leaves alone the buffers that a caller's fetch answers from", async () => {
  const kept = bytes.slice();
  const fetch = (_, { headers }) => {
    const [start, end] = parseRange(headers.get("range"), bytes.length);
    const body = new ReadableStream({
      start(controller) {
        controller.enqueue(kept.subarray(start, end));
        controller.close();
      },
    });
    const range = { "content-range": `bytes ${start}-${end - 1}/${bytes.length}` };
    return Promise.resolve(new Response(body, { status: 206, headers: range }));
  };
  const object = coalesce(await http("http://127.0.0.1/a", { fetch }).open(1));
  assertBytes(await object.read(0, bytes.length), bytes);
  assertBytes(kept, bytes);
});
