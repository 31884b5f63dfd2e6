import assert from "node:assert/strict";
import { file } from "../../adapters/file.ts";
import { append, open, pack } from "../../mod.ts";
import type { Store } from "../../src/storage/store.ts";
import { BUCKETS } from "../../tests/support/servers.ts";
import { mainCollection } from "../corpus.ts";
import { scaled } from "../options.ts";
import { count, type Goal, goal, type Report, times } from "../report.ts";
import { scratch, TMPFS } from "../scratch.ts";

/** MinIO and Ceph join the emulators where GENOSEEK_TEST_MINIO and GENOSEEK_TEST_CEPH are set. */
export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  const files = (await mainCollection()).files.slice(0, 2 * scaled(100, 5));
  const half = files.length >> 1;
  const { storedSize: atOnce } = await pack(files, out.file("once.gsk"));
  const rows = [["Archive", "Bytes", "Against one pack"], [
    "Packed at once",
    count(atOnce),
    times(1),
  ]];
  const goals: Goal[] = [];

  function report(what: string, size: number, limit: number): void {
    rows.push([what, count(size), times(size / atOnce)]);
    goals.push(goal(what, size / atOnce, "at most", limit, times));
  }

  async function grow(where: string, store: Store): Promise<void> {
    let { storedSize } = await pack(files.slice(0, half), store);
    for (const each of files.slice(half)) ({ storedSize } = await append(store, each));
    await using archive = await open(store);
    assert.deepEqual([(await archive.info()).samples, await archive.verify()], [files.length, []]);
    report(`Appended one by one, on ${where}`, storedSize, where === "gcs" ? 1.35 : 1.1);
  }

  await grow("a file", file(out.file("grown.gsk")));
  for (const [kind, start] of Object.entries(BUCKETS)) {
    await using bucket = await start();
    await grow(kind, bucket.store("grown.gsk"));
  }
  const { storedSize } = await pack(files, out.file("parity.gsk"), { parity: 2 });
  report("Packed with `--parity 2`", storedSize, 1.03);
  const caption = `${count(files.length)} assemblies, of which the last ${
    count(files.length - half)
  } are appended:`;
  return { tables: [{ caption, rows }], goals };
}
