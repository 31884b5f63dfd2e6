import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startS3 } from "../../tests/support/servers.ts";
import { piecesOf } from "../../tests/support/storage.ts";
import { mainCollection } from "../corpus.ts";
import { scaled } from "../options.ts";
import { type Entries, race } from "../race.ts";
import { costTable, count, type Report } from "../report.ts";
import { run } from "../run.ts";
import { genoseek, RELEASE } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

/** Milliseconds that are added to each request. */
const DELAY = 30;
const LOCAL = "Local files";

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  await using bucket = await startS3();
  const files = (await mainCollection()).files.slice(0, scaled(100, 10)).sort();
  const keys = files.map((file) => `in/${basename(file)}`);
  for (const [i, key] of keys.entries()) {
    await bucket.store(key).write(piecesOf(readFileSync(files[i])));
  }
  bucket.proxy.rule = () => sleep(DELAY);

  const pack = (command: typeof genoseek, inputs: string[], archive: string) => () =>
    run(command("pack", ...inputs, "-f", "-o", out.file(archive)), { env: bucket.env });
  const urls = keys.map(bucket.location);
  const entries: Entries = {
    [LOCAL]: pack(genoseek, files, "local.gsk"),
    "A prefix": pack(genoseek, [bucket.location("in/")], "prefix.gsk"),
    "A list of objects": pack(genoseek, urls, "list.gsk"),
    ...RELEASE && { "A list of objects, the release": pack(RELEASE.genoseek, urls, "old.gsk") },
  };
  const costs = await race(entries, 3);
  for (const archive of ["prefix.gsk", "list.gsk"]) {
    assert.ok(readFileSync(out.file(archive)).equals(readFileSync(out.file("local.gsk"))), archive);
  }
  const caption =
    `Packing ${count(files.length)} assemblies from an S3 emulator, with ${DELAY} ms ` +
    "added to each request:";
  return { tables: [costTable(caption, costs, LOCAL)], goals: [] };
}
