import { faultProxy } from "../../tests/support/fault_proxy.ts";
import { BUCKET, startCeph } from "../ceph.ts";
import { digestOfFiles, runChecked } from "../check.ts";
import { collection, genome } from "../corpus.ts";
import { count, duration, type Goal, goal, type Report, times } from "../report.ts";
import { run } from "../run.ts";
import { genoseek } from "../runtimes.ts";

/** The default for archives of this size. */
const PART = 8 << 20;

export async function measure(): Promise<Report> {
  using ceph = await startCeph();
  await using proxy = await faultProxy(ceph.url);
  const { env } = ceph;
  const samples = collection("outbreak");
  const [early, late] = [samples.slice(0, samples.length / 2), samples.slice(samples.length / 2)];
  // The outbreak alone is smaller than a part, so only the second case has bytes to copy.
  const cases = { outbreak: early, "big.fa and outbreak": [genome("big"), ...early] };

  const rows = [["Archive", "Before", "After", "Packed at once", "Uploaded", "Time to append"]];
  const goals: Goal[] = [];
  for (const [i, [name, first]] of Object.entries(cases).entries()) {
    const [grown, whole] = [`grown${i}`, `whole${i}`];
    const url = `s3://${BUCKET}/${grown}`;
    await run(genoseek("pack", ...first, ...late, "-o", `s3://${BUCKET}/${whole}`), { env });
    await run(genoseek("pack", ...first, "-o", url), { env });
    const before = await ceph.sizeOf(grown);
    proxy.uploaded = 0;
    const { seconds } = await run(genoseek("append", url, ...late, "--part-size", `${PART}`), {
      env: { ...env, AWS_ENDPOINT_URL: proxy.url },
    });
    await runChecked(genoseek("cat", url), await digestOfFiles([...first, ...late]), { env });

    const [after, atOnce] = [await ceph.sizeOf(grown), await ceph.sizeOf(whole)];
    rows.push([name, ...[before, after, atOnce, proxy.uploaded].map(count), duration(seconds)]);
    const allowed = after - before + 2 * PART;
    goals.push(
      goal(`${name}: size against packing at once`, after / atOnce, "at most", 1.1, times),
      goal(
        `${name}: uploaded, against new bytes and two parts`,
        proxy.uploaded,
        "under",
        allowed,
        count,
      ),
    );
  }
  const caption =
    `Bytes, when the last ${late.length} samples of \`outbreak\` are appended on Ceph:`;
  return { tables: [{ caption, rows }], goals };
}
