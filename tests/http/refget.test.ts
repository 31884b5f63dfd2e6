import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { GenoseekError } from "../../mod.ts";
import { Random } from "../support/random.ts";
import { archiveOf, clientOf, watched } from "./support.ts";

const md5Of = (bases) => createHash("md5").update(bases.toUpperCase()).digest("hex");
const random = new Random(1);
const bases = random.bases(300, "ACGTacgtN");
const upper = bases.toUpperCase();
const path = `/sequence/${md5Of(bases)}`;
const { get, text, json } = clientOf(
  await archiveOf({ a: [["chr1", bases], ["é", "acgt"], ["empty", ""]] }, { digests: true }),
);

// The specification's own example: the digest of ACGT.
const GA4GH = "ga4gh:SQ.aKF498dAxcJAqme6QYQ7EZ07-fiw8Kw2";
const trunc512 = createHash("sha512").update("ACGT").digest("hex").slice(0, 48);
const md5 = md5Of("ACGT");

test("every spelling of a digest finds the sequence, in upper case", async () => {
  for (
    const id of [
      md5,
      md5.toUpperCase(),
      `md5:${md5}`,
      GA4GH,
      encodeURIComponent(GA4GH),
      GA4GH.slice(6),
      trunc512,
    ]
  ) {
    assert.equal(await text(`/sequence/${id}`), "ACGT");
  }
  assert.equal(await text(`/sequence/${md5Of("")}`), "");
  for (const id of ["0".repeat(32), "chr1", `${"0".repeat(32)}/metadata`]) {
    await json(`/sequence/${id}`, {}, 404);
  }
  await clientOf(await archiveOf({ a: [["c", "ACGT"]] })).json(`/sequence/${md5}`, {}, 404);
});

test("start, end and Range follow the specification", async () => {
  assert.equal(await text(`${path}?start=5&end=15`), upper.slice(5, 15));
  assert.equal(await text(`${path}?start=290`), upper.slice(290));
  assert.equal(await text(`${path}?end=0`), "");
  assert.equal(await text(path, { range: "bytes=5-14" }, 206), upper.slice(5, 15));
  assert.equal((await get(`${path}?end=9`)).headers.get("accept-ranges"), "none");
  for (
    const [query, status] of [["start=x", 400], ["end=-1", 400], ["start=301", 400], [
      "end=301",
      416,
    ], ["start=9&end=2", 501]]
  ) {
    await json(`${path}?${query}`, {}, status);
  }
  for (const range of ["bytes=0-1,4-5", "units=0-1"]) {
    await json(path, { range }, 400);
  }
  // These are the statuses that GA4GH's compliance suite expects.
  for (const range of ["bytes=9-2", "bytes=300-301", "bytes=999-9999"]) {
    await json(path, { range }, 416);
  }
  for (const end of [5, 300]) await json(`${path}?start=300&end=${end}`, {}, 416);
  await json(`${path}?start=1`, { range: "bytes=0-1" }, 400);
});

test("media types are negotiated", async () => {
  const type = "text/vnd.ga4gh.refget.v2.0.0+plain; charset=us-ascii";
  for (const accept of [type, "text/plain", "text/html, */*;q=0.8"]) {
    assert.equal((await get(path, { accept })).headers.get("content-type"), type);
  }
  for (const accept of ["application/json", "text/plain;q=0"]) await json(path, { accept }, 406);
  await json(`${path}/metadata`, { accept: "text/plain" }, 406);
});

test("a client of refget 1 is answered in its own terms", async () => {
  const [first, second] = [1, 2].map((major) => `text/vnd.ga4gh.refget.v${major}.0.0+plain`);
  for (const [accept, type] of [[first, first], [`${first},${second}`, second]]) {
    assert.equal(
      (await get(path, { accept })).headers.get("content-type"),
      `${type}; charset=us-ascii`,
    );
  }
  const accept = "application/vnd.ga4gh.refget.v1.0.0+json";
  assert.equal(
    (await json("/sequence/service-info", { accept })).service.circular_supported,
    false,
  );
  assert.equal((await json(`${path}/metadata`, { accept })).metadata.length, 300);
});

test("metadata and service-info have the specified fields", async () => {
  const metadata = {
    md5,
    ga4gh: GA4GH,
    trunc512,
    length: 4,
    aliases: [{ alias: "é", naming_authority: "a" }],
  };
  assert.deepEqual(await json(`/sequence/${md5}/metadata`, { accept: "application/json" }), {
    metadata,
  });
  assert.match(await text(`/sequence/${md5}/metadata`), /^[ -~]+\n$/);
  const response = await get("/sequence/service-info");
  assert.equal(
    response.headers.get("content-type"),
    "application/vnd.ga4gh.refget.v2.0.0+json; charset=us-ascii",
  );
  const { type, refget } = await response.json();
  assert.deepEqual(type, { group: "org.ga4gh", artifact: "refget", version: "2.0.0" });
  assert.deepEqual([refget.circular_supported, refget.algorithms, refget.subsequence_limit], [
    false,
    ["md5", "ga4gh", "trunc512"],
    null,
  ]);
});

const many = Array.from({ length: 100 }, () => [["x", random.bases(40)], ["y", random.bases(40)]]);
const large = await archiveOf(Object.fromEntries(many.map((records, i) => [`s${i}`, records])), {
  digests: true,
});
const pathOf = (sample) => `/sequence/${md5Of(many[sample][1][1])}`;

test("contigs are listed once, and only as far as needed", async () => {
  const { archive, seen } = watched(large);
  const client = clientOf(archive);
  await client.text(pathOf(0));
  assert.ok(seen.listed < 100);
  await Promise.all(
    many.map(async (records, i) => assert.equal(await client.text(pathOf(i)), records[1][1])),
  );
  await client.json(`/sequence/${md5}`, {}, 404);
  await client.json(`/sequence/${md5}`, {}, 404);
  assert.equal(seen.listed, 200);
});

test("a failed listing is tried again, and damage hides only its own sample", async () => {
  let code = "io";
  const contigs = (sample, options) => {
    if (sample === "s40") throw new GenoseekError(code, "made to fail");
    return large.contigs(sample, options);
  };
  const client = clientOf({ ...large, contigs }, { onError() {} });
  await client.json(pathOf(99), {}, 502);
  code = "corrupt";
  assert.equal(await client.text(pathOf(99)), many[99][1][1]);
  assert.equal((await client.json(pathOf(40), {}, 500)).code, "corrupt");
});
