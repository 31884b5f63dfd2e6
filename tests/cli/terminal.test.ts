import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { pack } from "../../mod.ts";
import { didYouMean, nearest } from "../../src/base/near.ts";
import { parseCommandLine } from "../../src/cli/arguments.ts";
import { COMMANDS } from "../../src/cli/commands.ts";
import { FLAGS } from "../../src/cli/flags.ts";
import { help } from "../../src/cli/help.ts";
import { statusLine } from "../../src/cli/progress.ts";
import { attempt, GENOSEEK, succeed } from "../support/processes.ts";
import { formatFasta } from "../support/fasta.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

test("help fits in 80 columns, loses no word, and is what a bare command prints", async () => {
  for (const name of [undefined, ...Object.keys(COMMANDS)]) {
    const text = help(name);
    for (const line of text.split("\n")) assert.ok(line.length <= 80, line);
    for (const flag of COMMANDS[name]?.flags ?? []) {
      assert.ok(text.replace(/\s+/g, " ").includes(FLAGS[flag].help), flag);
    }
  }
  assert.equal((await attempt(GENOSEEK)).stdout, help(undefined));
});

test("a name's near match is found, and a far one is not offered", () => {
  const names = [
    "chr10",
    "chr1",
    "chrM",
    "NC_000913.3",
    "GCGS0012",
    "gi|5|ref|XM_1.1|",
    "s-1",
    "2",
  ];
  const matches = {
    "1": "chr1",
    "CHR1": "chr1",
    "\u0441hr1": "chr1",
    "chr1\u200b": "chr1",
    "chr01": "chr1",
    "chr2": "2",
    "MT": "chrM",
    "NC_000913": "NC_000913.3",
    "GCGSOO12": "GCGS0012",
    "GCGS0021": "GCGS0012",
    "GCGS0012.fa.gz": "GCGS0012",
    "XM_1.1": "gi|5|ref|XM_1.1|",
    "s\u20131": "s-1",
    "7": undefined,
    "plasmid": undefined,
  };
  for (const [word, name] of Object.entries(matches)) {
    assert.equal(nearest(word, names), name, word);
  }
  assert.equal(didYouMean("\u0441hr1", names), 'did you mean "chr1", without U+0441?');
});

test("a mistyped command or option gets its near match", async () => {
  assert.match((await attempt([...GENOSEEK, "pakc"])).stderr, /did you mean pack\?/);
  const options = { "--strand": /--stranded\?/, "--smaple": /--sample\?/, "\u2013bed": /--bed\?/ };
  for (const [word, message] of Object.entries({ ...options, "-sample": /two dashes/ })) {
    assert.throws(() => parseCommandLine(COMMANDS.get, ["a.gsk", word, "x"]), { message });
  }
});

test("progress has the count of inputs and the time left", () => {
  assert.equal(
    statusLine({ bytes: 25e6, totalBytes: 100e6, count: 3, totalCount: 10 }, 5000),
    "[####............] 25% 3/10 files, 25.0 MB, 5.0 MB/s, 15 s left",
  );
  assert.match(statusLine({ bytes: 1, count: 2, totalCount: 4 }, 60_000), /25% .* 3 min left$/);
  assert.equal(statusLine({ bytes: 10, count: 2 }, 5000), "2 files, 10 B, 2 B/s");
});

test("control and direction characters are escaped in messages, and exact in a pipe", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a.gsk`;
  await pack({ name: "a", data: Buffer.from(">c\u202e\u009b1\nAC\n") }, path);
  assert.equal(await succeed([...GENOSEEK, "ls", path, "a"]), "c\u202e\u009b1\t2\n");
  const { stderr } = await attempt([...GENOSEEK, "get", path, "c1"]);
  assert.match(stderr, /did you mean "c\\u202e\\u009b1"/);
});

test("info ends in its summary, and counts bits per base over FASTA only", async () => {
  using folder = temporaryFolder();
  const path = `${folder.path}/a.gsk`;
  const random = new Random(1);
  const genome = { name: "genome", data: formatFasta([["c", random.bases(100_000)]]) };
  await pack([genome, {
    name: "picture",
    data: random.bytes(100_000).fill(65, 0, 9).fill(0, 9, 10),
  }], path);
  const [, bits] = /\nbits per base +(\S+)\n$/.exec(await succeed([...GENOSEEK, "info", path]));
  assert.ok(bits > 2 && bits < 2.2, bits);
});
