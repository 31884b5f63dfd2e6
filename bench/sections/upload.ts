import assert from "node:assert/strict";
import { BUCKET, startCeph } from "../ceph.ts";
import { digestOfFiles, runChecked } from "../check.ts";
import { GENOSEEK, packAnew } from "../compressors.ts";
import { genome, sizeOf } from "../corpus.ts";
import { race } from "../race.ts";
import { costTable, goal, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { BUN, denoGoal, EMPTY_SCRIPTS, genoseek, underEach } from "../runtimes.ts";
import { scratch, TMPFS } from "../scratch.ts";

export async function measure(): Promise<Report> {
  using out = scratch(TMPFS);
  using ceph = await startCeph();
  const { env } = ceph;
  const [input, archive] = [genome("big"), out.file("big.gsk")];
  await GENOSEEK.pack([input], archive);

  // Each run makes a new object, as replacing one is other work for both sides.
  const [packed, uploaded]: string[][] = [[], []];
  const newKey = (keys: string[]): string => keys[keys.push(crypto.randomUUID()) - 1];
  const upload = (mode: string) =>
    run(BUN.client("upload", mode, archive, BUCKET, newKey(uploaded)), { env });
  const costs = await race({
    ...underEach(
      "pack to Ceph",
      (runtime) =>
        run(runtime.genoseek("pack", input, "-o", `s3://${BUCKET}/${newKey(packed)}`), { env }),
    ),
    "pack to a tmpfs": () => packAnew(GENOSEEK, [input], archive),
    "upload in one request": () => upload("whole"),
    "upload in parallel parts": () => upload("parts"),
    ...underEach("import the SDK", (runtime) => run(runtime.client("import_sdk"))),
    ...EMPTY_SCRIPTS,
  }, 31);

  const original = await digestOfFiles([input]);
  for (const key of packed.slice(-2)) {
    await runChecked(genoseek("cat", `s3://${BUCKET}/${key}`), original, { env });
  }
  for (const key of uploaded) assert.equal(await ceph.sizeOf(key), sizeOf(archive));

  const time = (name: string): number => costs[name].seconds;
  const sdk = time("import the SDK (Bun)") - time("empty script (Bun)");
  const fastestUpload = Math.min(time("upload in one request"), time("upload in parallel parts"));
  const ratio = (time("pack to Ceph (Bun)") - sdk) /
    Math.max(time("pack to a tmpfs"), fastestUpload - sdk);
  const caption = "`big.fa`, with Ceph on the same cores. The uploads send the finished archive " +
    "with the SDK alone:";
  const what = "Time against the longer of local pack and the faster upload, less the SDK's import";
  return {
    tables: [costTable(caption, costs, "pack to a tmpfs")],
    goals: [
      goal(what, ratio, "at most", 1.25, times),
      denoGoal("Pack to Ceph", costs, "pack to Ceph", "import the SDK"),
    ],
  };
}
