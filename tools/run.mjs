// What `npm test`, `npm run demo` and the other scripts run. It needs only Node and npm, and
// installs the rest, Bun and Deno included, into node_modules.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const bin = join(root, "node_modules", ".bin");
const env = { ...process.env, PATH: bin + delimiter + process.env.PATH, DENO_NO_UPDATE_CHECK: "1" };

function run(command, args, more = {}) {
  const shell = process.platform === "win32";
  const options = { cwd: root, env: { ...env, ...more }, stdio: "inherit", shell };
  const { status, error } = spawnSync(command, args, options);
  if (error) console.error(`cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const changed = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const stale = changed("node_modules/.package-lock.json") < changed("package-lock.json") - 60_000;
  if (stale || !existsSync(join(bin, "bun"))) {
    run("npm", ["ci", "--include=dev", "--loglevel=error"]);
  }
}

function filesIn(folder, pattern) {
  return readdirSync(join(root, folder), { recursive: true })
    .map((path) => `./${folder}/${path.replaceAll("\\", "/")}`)
    .filter((path) => pattern.test(path))
    .sort();
}

/** `name` picks the tests whose names contain it. */
function test(files, { env, name } = {}) {
  run("bun", ["test", "--timeout", "300000", ...name ? ["-t", name] : [], ...files], env);
  run("deno", ["test", "-A", "--no-check", ...name ? ["--filter", name] : [], ...files], env);
}

const tests = filesIn("tests", /\.test\.ts$/);
const isExternal = (path) => path.includes("/external/");
const storageTests = tests.filter((path) => path.includes("/storage/"));
/** npm runs a script in the root, wherever it was called. */
const callersPath = (path) => resolve(process.env.INIT_CWD ?? ".", path);

const TASKS = {
  test: (files) => test(files.length > 0 ? files : tests.filter((path) => !isExternal(path))),
  ceph([endpoint]) {
    if (!endpoint) throw new Error("give the endpoint that tools/ceph-s3 printed");
    test(storageTests, { env: { GENOSEEK_TEST_CEPH: endpoint }, name: "ceph:" });
  },
  minio([program]) {
    if (!program) throw new Error("give the path of the minio program");
    test(storageTests, { env: { GENOSEEK_TEST_MINIO: callersPath(program) }, name: "minio:" });
  },
  external: () => run("bun", ["test", "--timeout", "900000", ...tests.filter(isExternal)]),
  fuzz: ([rounds = "25"]) =>
    test(tests.filter((path) => /fuzz/.test(path)), { env: { GENOSEEK_FUZZ_ROUNDS: rounds } }),
  demo: (files) => run("bun", ["tools/demo.ts", ...files.map(callersPath)]),
  bench: (sections) => run("bun", ["bench/main.ts", ...sections]),
  kernels: () => run("node", ["tools/build_kernels.mjs"]),
  check() {
    run("node", ["tools/build_kernels.mjs", "--check"]);
    run("deno", ["fmt", "--check"]);
    run("deno", ["lint"]);
    run("tsc", ["--project", "tools/tsconfig.bun.json"]);
    run("tsc", ["--project", "tools/tsconfig.package.json", "--noEmit", "--noCheck", "false"]);
    run("deno", [
      "check",
      "--quiet",
      "mod.ts",
      ...["src", "adapters"].flatMap((folder) => filesIn(folder, /\.ts$/)),
    ]);
  },
};

const [task, ...args] = process.argv.slice(2);
install();
TASKS[task](args);
