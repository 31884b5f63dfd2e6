// Small writers of the formats that `toFasta` reads. Records are [name, bases].
import { Buffer } from "node:buffer";

function numberedLines(bases, lineOf) {
  return (bases.match(/.{1,60}/g) ?? [])
    .map((line, i) => lineOf(line.match(/.{1,10}/g).join(" "), 60 * i, line.length)).join("");
}

export function genBank(records) {
  return Buffer.from(
    records.map(([name, bases]) =>
      `LOCUS       ${name}   ${bases.length} bp    DNA     linear   BCT 01-JAN-2020\n` +
      "DEFINITION  Voilà a genome,\n            on two lines.\n" +
      `VERSION     ${name}.2\nFEATURES             Location/Qualifiers\n` +
      `     gene            <1..>2\n                     /note="ORIGIN"\nORIGIN      \n` +
      numberedLines(bases, (groups, start) => `${String(start + 1).padStart(9)} ${groups}\n`) +
      "//\n"
    ).join(""),
  );
}

export function embl(records) {
  return Buffer.from(
    records.map(([name, bases]) =>
      `ID   ${name}; SV 2; linear; genomic DNA; STD; PRO; ${bases.length} BP.\nXX\n` +
      `DE   Voilà a genome,\nDE   on two lines\nXX\nSQ   Sequence ${bases.length} BP;\n` +
      numberedLines(
        bases,
        (groups, start, count) => `     ${groups.padEnd(70)}${start + count}\n`,
      ) +
      "//\n"
    ).join(""),
  );
}

export function gff(records) {
  const features = records.map(([name]) => `${name}\tx\tgene\t1\t1\t.\t+\t.\tNote=a->b\n`);
  const sequences = records.map(([name, bases]) =>
    `>${name}\n${bases.replace(/.{1,70}/g, "$&\n")}`
  );
  return Buffer.from(`##gff-version 3\n${features.join("")}##FASTA\n${sequences.join("")}`);
}

export function twoBitFile(records, { isLittleEndian = true, version = 0 } = {}) {
  function numbers(values) {
    const bytes = Buffer.from(Uint32Array.from(values).buffer);
    return isLittleEndian ? bytes : bytes.swap32();
  }
  const bodies = records.map(([, bases]) => {
    const runs = [/n+/gi, /[a-z]+/g].flatMap((pattern) => {
      const found = [...bases.matchAll(pattern)];
      return [found.length, ...found.map((run) => run.index), ...found.map(([run]) => run.length)];
    });
    const packed = Buffer.alloc(Math.ceil(bases.length / 4));
    for (let i = 0; i < bases.length; i++) {
      packed[i >> 2] |= Math.max(0, "TCAGtcag".indexOf(bases[i])) % 4 << 6 - 2 * (i % 4);
    }
    return Buffer.concat([numbers([bases.length, ...runs, 0]), packed]);
  });
  let offset = records.reduce((size, [name]) => size + name.length + 5 + 4 * version, 16);
  const index = records.flatMap(([name], i) => {
    const words = version === 0 ? [offset] : isLittleEndian ? [offset, 0] : [0, offset];
    offset += bodies[i].length;
    return [Buffer.of(name.length), Buffer.from(name), numbers(words)];
  });
  return Buffer.concat([numbers([0x1a412743, version, records.length, 0]), ...index, ...bodies]);
}
