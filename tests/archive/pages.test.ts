import assert from "node:assert/strict";
import { test } from "node:test";
import { CONTIGS } from "../../src/format/rows.ts";
import { PagedWriter } from "../../src/format/table_writer.ts";
import { concat } from "../../src/base/bytes.ts";
import { FieldWriter } from "../../src/format/fields.ts";
import { Random } from "../support/random.ts";
import { assertBytes } from "../support/storage.ts";

/** Every page of a table of contigs, and then its directory. */
function written(fill) {
  const fields = new FieldWriter();
  const table = new PagedWriter(CONTIGS, (kind, write) => {
    fields.nested(write);
    return { offset: fields.content.length, size: kind, check: 0 };
  });
  fill(table);
  table.finish()(fields);
  return fields.content;
}

test("rows that are added many at a time make the same pages", () => {
  const random = new Random(1);
  // Pages close by their rows, by both limits on the same row, and by their text.
  for (const [width, most] of [[4, 3], [4, 3000], [30, 3], [30, 3000], [62, 3], [200, 500]]) {
    const rows = Array.from({ length: 17_000 }, () => ({
      header: new TextEncoder().encode(`>${random.bases(width)}\n`),
      length: random.int(2 ** random.int(25)),
    }));
    let inBulk = 0;
    const bulk = written((table) => {
      for (let at = 0; at < rows.length;) {
        const run = rows.slice(at, at += 1 + random.int(most));
        const headers = concat(run.map((row) => row.header));
        const lengths = Uint32Array.from(run, (row) => row.length);
        const totals = [run.length, lengths.reduce((a, b) => a + b), headers.length];
        const page = table.claim(totals, headers.length);
        if (!page) run.forEach((row) => table.add(row));
        else {
          page.addMany(headers, lengths);
          inBulk += run.length;
        }
      }
    });
    assertBytes(bulk, written((table) => rows.forEach((row) => table.add(row))));
    assert.ok(inBulk > rows.length / 2);
  }
});

test("numbers are written alike, one at a time or all at once", () => {
  const values = Array.from({ length: 32 }, (_, bit) => [2 ** bit, 2 ** (bit + 1) - 1]).flat();
  const [each, all] = [new FieldWriter(), new FieldWriter()];
  for (const value of [0, ...values]) each.number(value);
  all.numbers(Uint32Array.of(0, ...values));
  assertBytes(all.content, each.content);
});
