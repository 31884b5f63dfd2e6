import { BUCKET, startCeph } from "../ceph.ts";
import { Digest, runChecked } from "../check.ts";
import { noise, stream } from "../generate.ts";
import { count, goal, memoryGoal, type Report, stepTable } from "../report.ts";
import { run } from "../run.ts";
import { genoseek } from "../runtimes.ts";
import { scaled } from "../scale.ts";

/** More than S3 takes in one request. */
const LEAST = scaled(5 * 2 ** 30);
const TAIL = 1 << 20;

export async function measure(): Promise<Report> {
  using ceph = await startCeph();
  const { env } = ceph;
  const url = `s3://${BUCKET}/huge.gsk`;
  // Noise makes an archive of this size from a quarter of the input that bases would need.
  const tail = noise(2, 0, TAIL);
  function* stdin(): Generator<Uint8Array> {
    yield* stream(noise, 1, LEAST);
    yield tail;
  }
  const expected = new Digest();
  expected.add(tail);
  const costs = {
    "pack, from a pipe": await run(genoseek("pack", "-", "--name", "noise", "-o", url), {
      env,
      stdin: stdin(),
    }),
    "verify": await run(genoseek("verify", url), { env }),
    "cat the last MiB": await runChecked(genoseek("cat", url, "--offset", `${LEAST}`), expected, {
      env,
    }),
  };
  return {
    tables: [stepTable("Incompressible bytes, to Ceph and back:", costs)],
    goals: [
      goal("Archive bytes", await ceph.sizeOf("huge.gsk"), "at least", LEAST, count),
      memoryGoal("The client's peak memory", Object.values(costs)),
    ],
  };
}
