// library.ts genoseek|gmod serial|parallel URL LIST: reads regions as a library's caller would,
// and prints them as samtools faidx does.
import { readFileSync } from "node:fs";
import process from "node:process";

type Read = (name: string, start: number, end: number) => Promise<string | undefined>;

const [library, mode, url, list] = process.argv.slice(2);

async function openGenoseek(): Promise<Read> {
  const archive = await (await import("../../mod.ts")).open(url);
  return (name, start, end) => archive.sequence(name, { start, end });
}

async function openGmod(): Promise<Read> {
  const { BgzipIndexedFasta } = await import("@gmod/indexedfasta");
  const { RemoteFile } = await import("generic-filehandle2");
  const [fasta, fai, gzi] = ["", ".fai", ".gzi"].map((suffix) => new RemoteFile(url + suffix));
  const file = new BgzipIndexedFasta({ fasta, fai, gzi });
  return (name, start, end) => file.getSequence(name, start, end);
}

const read = await (library === "gmod" ? openGmod() : openGenoseek());
const records: Promise<string>[] = [];
for (const [text, name, first, last] of readFileSync(list, "utf8").matchAll(/(.+):(\d+)-(\d+)/g)) {
  const bases = read(name, Number(first) - 1, Number(last));
  records.push(bases.then((bases) => `>${text}\n${bases!.replace(/.{1,60}/g, "$&\n")}`));
  if (mode === "serial") await bases;
}
process.stdout.write((await Promise.all(records)).join(""), () => process.exit(0));
