// Compiles each assembly/mod.ts into the wasm.ts beside its folder. With --check, it only compares.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import asc from "assemblyscript/asc";

// Warning 201 is about 64-bit memory, which the kernels do not use.
const FLAGS = "-O3 --noAssert --runtime stub --enable simd --disableWarning 201".split(" ");

/** Deno's tools want imports to end in .ts and to mark types, and cannot parse these decorators. */
function forAsc(source) {
  return source.replace(/\.ts";$/gm, '";').replace(/\btype (?=Node\b|\{)/g, "").replace(
    /^\/\/ (@inline|@unmanaged)$/gm,
    "$1",
  );
}

async function compile(entry) {
  let binary;
  const { error, stderr } = await asc.main([entry, "-o", "out.wasm", ...FLAGS], {
    readFile: (name) => name.endsWith(".ts") ? forAsc(readFileSync(name, "utf8")) : null,
    writeFile: (_, contents) => binary = contents,
  });
  if (error) throw new Error(stderr.toString() || error.message);
  return binary;
}

for (const folder of ["src/codecs/dna", "src/codecs/dna/match", "src/find", "src/format"]) {
  const binary = await compile(`${folder}/assembly/mod.ts`);
  const target = `${folder}/wasm.ts`;
  const text = "// Made from ./assembly by `npm run kernels`. Do not edit.\n" +
    `export const WASM: string =\n  "${btoa(String.fromCharCode(...binary))}";\n`;
  if (!process.argv.includes("--check")) writeFileSync(target, text);
  else if (readFileSync(target, "utf8") !== text) {
    console.error(`${target} does not match its source; run npm run kernels`);
    process.exitCode = 1;
  }
}
