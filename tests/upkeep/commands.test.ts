import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { packed } from "../support/archive.ts";
import { formatFasta } from "../support/fasta.ts";
import { attempt, GENOSEEK, launch } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";
import { damaged, namesIn } from "./support.ts";

function workspace(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder(), cwd = folder.path;
  for (const [name, data] of Object.entries(files)) writeFileSync(`${cwd}/${name}`, data);
  async function run(line: string, status = 0) {
    const result = await attempt([...GENOSEEK, ...line.split(" ")], { cwd });
    assert.equal(result.status, status, `${line}: ${result.stderr}`);
    return result;
  }
  return { ...folder, run };
}

test("metadata goes in from sheets, and chooses samples", async () => {
  using w = workspace({
    "a.fa": ">c\nAAAA\n",
    "b.fa": ">c\nCCCC\n",
    "list.tsv": "path\tsample\tyear\na.fa\tA1\t2011\nb.fa\tB1\t2013\n",
    "more.csv": "site,sample\nOslo,A1\nBergen,nobody\n",
    "twice.csv": "sample,site\nA1,Oslo\nA1,Bergen\n",
  });
  await w.run("pack --inputs-from list.tsv -o x.gsk");
  assert.match(
    (await w.run("annotate x.gsk more.csv")).stderr,
    /1 row of more.csv, the first on line 3: "nobody"/,
  );
  assert.match(
    (await w.run("annotate x.gsk twice.csv", 1)).stderr,
    /lines 2 and 3 .* different values/,
  );
  assert.match(
    (await w.run("ls x.gsk --long")).stdout,
    /^sample\tsize\tstored\tcontigs\tbases\tyear\tsite\nA1\t8\t\d+\t1\t4\t2011\tOslo\nB1\t8\t\d+\t1\t4\t2013\t\n$/,
  );
  const [listed] = JSON.parse((await w.run("ls x.gsk A* --json --where year<2012")).stdout);
  assert.deepEqual(listed.metadata, { year: "2011", site: "Oslo" });
  assert.equal((await w.run("get x.gsk c:1-2 --where year>2012")).stdout, ">B1#c:1-2\nCC\n");
  assert.equal((await w.run("cat x.gsk --where site=Oslo")).stdout, ">c\nAAAA\n");
  assert.match((await w.run("ls x.gsk --where yaer=1", 1)).stderr, /did you mean "year"/);
  await w.run("remove x.gsk", 2);
  assert.match(
    (await w.run("remove x.gsk --where year>2012 -q")).stderr,
    /until genoseek compact erases/,
  );
  assert.match((await w.run("info x.gsk")).stdout, /removed +1 sample.*\ncompact frees +about \d+/);
  await w.run("rename x.gsk A1 A2");
  await w.run("compact x.gsk");
  assert.deepEqual(await namesIn(`${w.path}/x.gsk`), ["A2"]);
});

test("verify stays short when many samples are hit, and repair names them all", async () => {
  const random = new Random(1), data = formatFasta([["c", random.bases(2000)]]);
  const copies = Array.from({ length: 100 }, (_, i) => ({ name: `s${i}`, data }));
  const bytes = await packed([...copies, {
    name: "other",
    data: formatFasta([["c", random.bases(900)]]),
  }]);
  using w = workspace({ "x.gsk": damaged(bytes, 100, 4), "cut.gsk": bytes.subarray(0, -1) });
  const { stderr } = await w.run("verify x.gsk", 1);
  assert.ok(stderr.length < 600 && /and 95 more/.test(stderr), stderr);
  const { ok, lost, damage } = JSON.parse((await w.run("verify x.gsk --json", 1)).stdout);
  assert.deepEqual([ok, lost.length, damage[0].offset], [false, 100, 16]);
  assert.equal(
    (await w.run("repair x.gsk -o y.gsk", 1)).stderr.match(/lost: "s\d+"/g)!.length,
    100,
  );
  assert.deepEqual(await namesIn(`${w.path}/y.gsk`), ["other"]);
  await w.run("repair cut.gsk -o y.gsk --force");
  assert.equal((await namesIn(`${w.path}/y.gsk`)).length, 101);
});

test("SIGHUP cleans up, unless nohup ignores it, and SIGKILL leaves the old archive", async () => {
  const bytes = await packed({ name: "a", data: formatFasta([["c", "ACGT"]]) });
  using w = workspace({ "x.gsk": bytes });
  async function started(...before: string[]) {
    const words = [...before, ...GENOSEEK, "append", "x.gsk", "-", "--name", "a", "--replace"];
    const running = launch(words, { input: null, cwd: w.path });
    running.child.stdin!.write(new Uint8Array(2 << 20));
    while (readdirSync(w.path).length === 1) await sleep(10);
    return running;
  }
  const isOld = () => readFileSync(`${w.path}/x.gsk`).equals(bytes);

  // Elsewhere, only a command on a terminal can tell that SIGHUP is not ignored.
  if (existsSync("/proc/self/status")) {
    assert.equal((await (await started()).stop("SIGHUP")).status, 129);
    assert.deepEqual([readdirSync(w.path), isOld()], [["x.gsk"], true]);
  }
  const { child, ended } = await started("nohup");
  process.kill(child.pid!, "SIGHUP");
  await sleep(50);
  child.stdin!.end();
  assert.deepEqual([(await ended).status, isOld()], [0, false]);

  writeFileSync(`${w.path}/x.gsk`, bytes);
  await (await started()).stop("SIGKILL");
  assert.ok(isOld());
});
