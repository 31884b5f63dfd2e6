import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { zip } from "../../src/exports/zip/mod.ts";
import { archiveOf, collect, fasta, inFolder, readInputs, refuses } from "../inputs/support.ts";

const [a, b] = [fasta(1, 200000), fasta(2)];
const long = "l".repeat(60);
const files = { "set/a.fa": a, [`set/${long}/${long}é.fa`]: b, "set/README": b };
const password = "secret";

function run(command: string, cwd: string): Buffer {
  return execSync(command, { cwd, stdio: ["ignore", "pipe", "pipe"], maxBuffer: 1 << 26 });
}

/** Reads the file `out` that a command makes. */
function check(command: string, expect: (read: ReturnType<typeof readInputs>) => Promise<void>) {
  test(command, () =>
    inFolder(files, async (folder) => {
      run(command, folder);
      await expect(readInputs(join(folder, "out.x"), { password }));
    }));
}

for (
  const command of [
    "zip -qr out.x set",
    "zip -qr0 -fz out.x set",
    "zip -qr - set | cat > out.x",
    `zip -qr -P ${password} out.x set`,
    "zip -qr out.x set && echo comment | zip -qz out.x",
    "ln -s a.fa set/link.fa && zip -qry out.x set",
    "7z a -tzip -mm=Deflate64 out.x set",
    `7z a -tzip -mem=AES128 -p${password} out.x set`,
    `7z a -tzip -mm=Deflate64 -mem=AES256 -p${password} out.x set`,
    "7z a -tzip -mm=BZip2 out.x set",
    "bzip2 -1 set/a.fa && tar -cjf out.x set",
    "tar --format=gnu -cf out.x set",
    "tar --format=ustar -czf out.x set",
    "tar --format=pax --zstd -cf out.x set",
    "xz set/a.fa && tar -cJf out.x set",
    "ln set/a.fa z.fa && ln -s a.fa set/link.fa && tar -cf out.x set z.fa",
  ]
) {
  check(command, async (read) => assert.deepEqual((await read).samples, { a, [`${long}é`]: b }));
}

check("tar --format=v7 -cf out.x set/a.fa", async (read) => {
  assert.deepEqual((await read).samples, { a });
});

for (
  const command of [
    "gzip -c set/a.fa",
    "bgzip -c set/a.fa",
    "zstd -c --long=27 < set/a.fa",
    "pzstd -qc set/a.fa",
    "xz -9c set/a.fa",
    "xz -c -T2 --block-size=50000 -C crc32 set/a.fa",
    "(head -c 999 set/a.fa | xz; tail -c +1000 set/a.fa | xz -C none)",
  ]
) {
  check(
    `${command} > out.x`,
    async (read) => assert.deepEqual((await read).samples, { "out.x": a }),
  );
}

for (
  const command of [
    "7z a -tzip -mm=PPMd out.x set",
    "xz -c -C sha256 set/a.fa > out.x",
    "truncate -s 9M set/a.fa && tar --format=gnu -Scf out.x set",
    "truncate -s 9M set/a.fa && tar --format=pax -Scf out.x set",
  ]
) check(command, (read) => refuses(read, "unsupported"));

for (const method of ["store", "deflate"] as const) {
  test(`unzip and 7z read our ${method} ZIPs`, () =>
    inFolder({}, async (folder) => {
      const large = fasta(3, 2500000);
      const { archive } = archiveOf({ "a.fa": large, "b.fa": b, "empty": new Uint8Array(0) });
      writeFileSync(
        join(folder, "plain.zip"),
        await collect((await zip(archive, { method })).stream),
      );
      run("unzip -t plain.zip && 7z t plain.zip && unzip plain.zip", folder);
      assert.ok(large.equals(readFileSync(join(folder, "a.fa"))));

      const { stream } = await zip(archive, { method, password });
      writeFileSync(join(folder, "aes.zip"), await collect(stream));
      assert.ok(Buffer.concat([large, b]).equals(run(`7z x -so -p${password} aes.zip`, folder)));
      assert.throws(() => run("7z t -pwrong aes.zip", folder));
    }));
}

test("unzip reads our ZIP of more than 65,535 files", () =>
  inFolder({}, async (folder) => {
    const many = Array.from({ length: 66000 }, (_, i) => [`${i}.fa`, Buffer.from(`>${i}\n`)]);
    const { archive } = archiveOf(Object.fromEntries(many));
    const { size, stream } = await zip(archive, { method: "store" });
    const bytes = await collect(stream);
    assert.equal(size, bytes.length);
    writeFileSync(join(folder, "many.zip"), bytes);
    assert.equal(
      run("unzip -tqq many.zip && unzip -p many.zip 65999.fa", folder).toString(),
      ">65999\n",
    );
  }));
