// regions.mjs LIBRARY ARCHIVE LIST: prints the bases of each region of a JSON list on a line.
import { readFileSync } from "node:fs";
import process from "node:process";

const [library, place, list] = process.argv.slice(2);
const archive = await (await import(library)).open(place);
const sequences = await archive.sequences(JSON.parse(readFileSync(list, "utf8")));
await archive.close();
process.stdout.write(sequences.map((bases) => `${bases}\n`).join(""));
