// The buckets with other programs. .ci/run installs them, and names them in these variables.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { append, open, pack } from "../../mod.ts";
import { toArray } from "../../src/base/iterate.ts";
import { ok, ROOT } from "../support/processes.ts";
import { S3_BUCKETS } from "../support/servers.ts";
import { assertBytes, contents, MIB, temporaryFolder } from "../support/storage.ts";

const { GENOSEEK_TEST_RCLONE: RCLONE, GENOSEEK_TEST_OLD_BUN: OLD_BUN } = process.env;

const sample = (name: string) => ({ name, data: Buffer.from(`>${name}\nACGTACGT\n`) });

for (const [name, start] of Object.entries(S3_BUCKETS)) {
  // fauxqs cannot read the XML with which rclone completes an upload.
  test(`${name}: rclone downloads an archive that it uploaded and we appended to`, {
    skip: !RCLONE || name === "s3",
  }, async () => {
    await using bucket = await start();
    using folder = temporaryFolder();
    const env = {
      ...bucket.env,
      AWS_CA_BUNDLE: undefined,
      RCLONE_CONFIG: `${folder.path}/rclone.conf`,
      RCLONE_S3_PROVIDER: "Ceph",
      RCLONE_S3_ENDPOINT: bucket.proxy.url,
      RCLONE_S3_ACCESS_KEY_ID: bucket.env.AWS_ACCESS_KEY_ID,
      RCLONE_S3_SECRET_ACCESS_KEY: bucket.env.AWS_SECRET_ACCESS_KEY,
      RCLONE_S3_NO_CHECK_BUCKET: "true",
    };
    const rclone = (...words: string[]) => ok([RCLONE!, "--retries=1", ...words], { env });
    const [local, remote] = [`${folder.path}/a.gsk`, `:s3:${bucket.bucket}/a.gsk`];
    await pack(sample("a"), local);
    // rclone keeps the MD5 of a multipart upload, which it makes of any large file, in the metadata.
    await rclone("copyto", "--s3-upload-cutoff=0", local, remote);
    const notes: string[] = [];
    await append(bucket.store("a.gsk"), sample("b"), { onNote: (note) => notes.push(note) });
    await rclone("copyto", remote, local);
    assertBytes(readFileSync(local), await contents(bucket.store("a.gsk")));
    await using archive = await open(local);
    assert.deepEqual((await toArray(archive.samples())).map(({ name }) => name), ["a", "b"]);
    assert.match(notes.join(), /md5chksum/);
  });

  test(`${name}: the library uploads whole parts under Bun 1.3`, { skip: !OLD_BUN }, async () => {
    await using bucket = await start();
    const script = `
      import { locate } from "./src/storage/locate.ts";
      import { policy } from "./src/storage/retry.ts";
      policy.attempts = 1;
      const store = await locate(${JSON.stringify(bucket.location("a"))});
      async function* pieces() { yield Buffer.alloc(11 << 20, "genoseek."); }
      await store.write(pieces(), { partSize: 5 << 20 });
      console.log(Bun.version);
      process.exit();`;
    const { stdout } = await ok([OLD_BUN!, "-e", script], { cwd: ROOT, env: bucket.env });
    assert.match(stdout, /^1\.3\./);
    assertBytes(await contents(bucket.store("a")), Buffer.alloc(11 * MIB, "genoseek."));
  });
}
