import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { pack } from "../../mod.ts";
import { formatFasta } from "../support/fasta.ts";
import { GENOSEEK, succeed } from "../support/processes.ts";
import { Random } from "../support/random.ts";
import { temporaryFolder } from "../support/storage.ts";

const LENGTH = 200_000;
const FEATURES = 3000;

/** A folder with ref.fa and ref.gsk, and random spliced features on them. */
async function workspace(seed) {
  const folder = temporaryFolder();
  const cwd = folder.path;
  const random = new Random(seed);
  const contigs = ["chr1", "chr2", "chr3"];
  const alphabet = "ACGTACGTACGTACGTacgtacgtNnRYKMSWBDHVrykm";
  const fasta = formatFasta(contigs.map((name) => [name, random.bases(LENGTH, alphabet)]));
  writeFileSync(`${cwd}/ref.fa`, fasta);
  await pack(`${cwd}/ref.fa`, `${cwd}/ref.gsk`, { frameSize: 32 << 10 });
  const features = Array.from({ length: FEATURES }, (_, i) => {
    let at = random.int(LENGTH - 10_000);
    const blocks = Array.from({ length: 1 + random.int(6) }, () => {
      const start = at += 20 + random.int(500);
      return { start, end: at += 12 + random.int(300) };
    });
    const span = { start: blocks[0].start, end: at };
    return { id: `t${i}`, contig: random.pick(contigs), strand: random.pick("+-"), span, blocks };
  });
  return {
    ...folder,
    random,
    features,
    write: (name, rows) =>
      writeFileSync(`${cwd}/${name}`, rows.map((row) => `${row.join("\t")}\n`).join("")),
    run: (line) => succeed(line.split(" "), { cwd }),
    get: (line) => succeed([...GENOSEEK, "get", "ref.gsk", "-n0", ...line.split(" ")], { cwd }),
  };
}

/** The title's first word and the bases of each record. */
function recordsOf(fasta) {
  return fasta.split(">").slice(1).map((record) => {
    const [title, ...lines] = record.split("\n");
    return [title.split(" ")[0], lines.join("")];
  });
}

test("get prints what bedtools getfasta prints", async () => {
  using w = await workspace(1);
  w.write(
    "f.bed",
    w.features.map(({ id, contig, strand, span: { start, end }, blocks }) => [
      ...[contig, start, end, id, 0, w.random.chance(0.1) ? "." : strand, start, end, 0],
      blocks.length,
      blocks.map((block) => `${block.end - block.start},`).join(""),
      blocks.map((block) => block.start - start).join(),
    ]),
  );
  const options = [["--stranded", "-s"], ["--names", "-nameOnly"], ["--split", "-split"]];
  for (let set = 0; set < 8; set++) {
    const chosen = options.filter((_, bit) => set >> bit & 1);
    const ours = await w.get(["--bed f.bed", ...chosen.map(([flag]) => flag)].join(" "));
    const theirs = await w.run(
      ["bedtools getfasta -fi ref.fa -bed f.bed", ...chosen.map(([, flag]) => flag)].join(" "),
    );
    assert.equal(recordsOf(ours).length, FEATURES);
    // Titles that are positions count from 1 here and from 0 in bedtools.
    assert.equal(ours, theirs.replace(/:(\d+)-/g, (_, start) => `:${Number(start) + 1}-`));
  }
});

/** The CDS parts of a transcript from its 5' end, with their phases. */
function codingParts(random, { strand, blocks }) {
  const parts = blocks.map((block) => ({ ...block }));
  parts[0].start += random.int(3);
  parts.at(-1).end -= random.int(3);
  if (strand === "-") parts.reverse();
  let phase = random.chance(0.2) ? random.int(3) : 0;
  return parts.map(({ start, end }) => {
    const part = { start, end, phase };
    phase = ((phase - (end - start)) % 3 + 3) % 3;
    return part;
  });
}

for (const format of ["GFF3", "GTF"]) {
  test(`get prints the transcripts and CDS of ${format} that gffread prints`, async () => {
    using w = await workspace(format.length);
    const { random } = w;
    const rows = w.features.flatMap((feature) => {
      const { id, contig, strand, span, blocks } = feature;
      const row = (type, { start, end, phase = "." }, attributes) => [
        ...[contig, ".", type, start + 1, end, ".", strand, phase],
        format === "GTF" ? `gene_id "g${id}"; transcript_id "${id}";` : attributes,
      ];
      const coding = codingParts(random, feature);
      const cdsId = random.pick([() => "", () => `ID=c${id};`, (i) => `ID=c${id}.${i};`]);
      const stop = [];
      if (format === "GTF") {
        const last = coding.at(-1);
        stop.push(
          strand === "+"
            ? { end: last.end, start: last.end -= 3 }
            : { start: last.start, end: last.start += 3 },
        );
      }
      const children = [
        ...random.chance(0.8) ? blocks.map((block) => row("exon", block, `Parent=${id}`)) : [],
        ...coding.map((part, i) => row("CDS", part, `${cdsId(i)}Parent=${id}`)),
      ];
      if (random.chance(0.5)) children.reverse();
      // gffread loses the phase of a CDS whose stop codon comes before it in the file.
      children.push(...stop.map((part) => row("stop_codon", { ...part, phase: 0 })));
      if (format === "GTF") return children;
      return [
        row("gene", span, `ID=g${id}`),
        row("mRNA", span, `ID=${id};Parent=g${id}`),
        ...children,
      ];
    });
    w.write("f.gff", rows);
    for (const [flag, prefix] of [["-w", ""], ["-x", "CDS:"]]) {
      const theirs = new Map(recordsOf(await w.run(`gffread -g ref.fa ${flag} - f.gff`)));
      const asked = w.features.map(({ id }) => `--feature ${prefix}${id}`);
      const ours = recordsOf(await w.get(`--gff f.gff ${asked.join(" ")}`));
      assert.deepEqual([ours.length, theirs.size], [FEATURES, FEATURES]);
      w.features.forEach(({ id }, i) => assert.equal(ours[i][1], theirs.get(id), `${flag} ${id}`));
    }
  });
}

test("names reach a real terminal escaped", async () => {
  using folder = temporaryFolder();
  const cwd = folder.path;
  await pack({ name: "a", data: Buffer.from(">c\u202e1 red\x1b[31m\nAC\n") }, `${cwd}/a.gsk`);
  for (const line of ["ls a.gsk a --long", "ls a.gsk a --json", "get a.gsk c\u202e1"]) {
    const text = await succeed(["script", "-qec", `${GENOSEEK.join(" ")} ${line}`, "/dev/null"], {
      cwd,
    });
    assert.match(text, /c\\u202e1/);
    assert.ok(!text.includes("\u202e") && !text.includes("\x1b[31m"), text);
  }
});
