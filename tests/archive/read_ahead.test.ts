import assert from "node:assert/strict";
import { test } from "node:test";
import { open } from "../../mod.ts";
import { joined, packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { rangeServer } from "../support/range_server.ts";
import { assertBytes } from "../support/storage.ts";

test("small remote samples that are read in turn share requests", async () => {
  const random = new Random(1);
  const samples = Array.from(
    { length: 400 },
    (_, i) => ({ name: `s${i}`, data: formatFasta([["c", random.bases(8000)]]) }),
  );
  const bytes = await packed(samples);
  await using server = await rangeServer({ a: bytes });
  await using archive = await open(`${server.url}/a`);
  for (const { name, data } of samples) assertBytes(await joined(archive.bytes(name)), data);
  assert.ok(
    server.requests < 16 && server.bytes <= bytes.length,
    `${server.requests} ${server.bytes}`,
  );
});
