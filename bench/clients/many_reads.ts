// many_reads.ts URL LIST AT_ONCE CACHE_SIZE: reads regions in concurrent batches from one open
// archive. After each batch it prints the CRC of all bases so far, and its resident memory.
import { readFileSync } from "node:fs";
import process from "node:process";
import { crc32 } from "node:zlib";
import { open } from "../../mod.ts";

const [url, list, atOnce, cacheSize] = process.argv.slice(2);
await using archive = await open(url, { cacheSize: Number(cacheSize) });
let batch: Promise<string>[] = [];
let crc = 0;
for (const [, name, first, last] of readFileSync(list, "utf8").matchAll(/(.+):(\d+)-(\d+)/g)) {
  batch.push(archive.sequence(name, { start: Number(first) - 1, end: Number(last) }));
  if (batch.length < Number(atOnce)) continue;
  for (const bases of await Promise.all(batch)) crc = crc32(bases, crc);
  console.log(`${crc} ${process.memoryUsage.rss()}`);
  batch = [];
}
