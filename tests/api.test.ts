// The released surface. A line may be added to tests/data/api.txt. A released line is never removed,
// and changes only in ways that keep every program working that was written against it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { COMMANDS } from "../src/cli/commands.ts";
import { FLAGS } from "../src/cli/flags.ts";
import { ok, ROOT } from "./support/processes.ts";

const DECLARATION = /^(async )?(function\*?|class|interface|type|const) /;
const MEMBER = /^ {2}(readonly |override |async |get )*[\w[\].]+\??[:(]/;

/** The signatures that `deno doc` prints for a module. */
async function signatures(...args) {
  const { stdout } = await ok(["deno", "doc", ...args], { cwd: ROOT });
  return stdout.replace(/^ *```ts[^]*?^ *```/gm, "").split("\n").filter((line) =>
    DECLARATION.test(line) || MEMBER.test(line)
  );
}

test("the exports and the flags are those that were promised", async () => {
  const lines = [];
  const { exports } = JSON.parse(readFileSync(`${ROOT}/deno.json`, "utf8"));
  for (const [subpath, source] of Object.entries(exports)) {
    lines.push(`# genoseek${subpath.slice(1)}`, ...await signatures(source));
  }
  lines.push("# options that are not exported by name");
  lines.push(...await signatures("--filter", "Span", "src/base/types.ts"));
  for (const name of ["SampleOptions", "ListOptions", "DescribeOptions", "BytesOptions"]) {
    lines.push(...await signatures("--filter", name, "src/read/archive.ts"));
  }
  lines.push(...await signatures("--filter", "InputOptions", "src/inputs/types.ts"));
  for (const { usage, flags } of Object.values(COMMANDS)) {
    lines.push(`# genoseek ${usage}`);
    for (const name of flags) {
      lines.push(
        `  --${name} ${FLAGS[name].short ?? ""} ${FLAGS[name].value ?? ""}`.replace(
          /(?<=\S) +/g,
          " ",
        ).trimEnd(),
      );
    }
  }
  assert.equal(lines.join("\n") + "\n", readFileSync(`${ROOT}/tests/data/api.txt`, "utf8"));
});
