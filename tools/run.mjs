// What `npm test`, `npm run demo` and the other scripts run. It needs only Node and npm, and
// installs the rest, Bun and Deno included, into node_modules.
import { spawn, spawnSync } from "node:child_process";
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

/** Runs commands side by side, and prints each one's output whole when it ends. */
async function runTogether(commands, more = {}) {
  const options = { cwd: root, env: { ...env, ...more }, shell: process.platform === "win32" };
  const statuses = await Promise.all(commands.map(([command, ...args]) =>
    new Promise((resolve) => {
      const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
      const output = [];
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => output.push(chunk));
      }
      child.on("error", (error) => output.push(`cannot run ${command}: ${error.message}\n`));
      child.on("close", (status) => resolve({ status, output }));
    })
  ));
  // Failures come last, where they are seen.
  statuses.sort((a, b) => Number(a.status !== 0) - Number(b.status !== 0));
  for (const { output } of statuses) for (const chunk of output) process.stdout.write(chunk);
  if (statuses.some(({ status }) => status !== 0)) process.exitCode = 1;
}

/** The commands that run some tests under Bun and under Deno. `name` picks those whose names contain it. */
function testCommands(files, name) {
  return [
    ["bun", "test", "--timeout", "300000", ...name ? ["-t", name] : [], ...files],
    ["deno", "test", "-A", "--no-check", ...name ? ["--filter", name] : [], ...files],
  ];
}

/** The storage tests mostly wait, so they run beside the rest. */
function test(files, env) {
  console.log(
    `Running ${files.length} test files under Bun and Deno. All of them take about five minutes.`,
  );
  const groups = [files.filter(isStorage), files.filter((path) => !isStorage(path))];
  return runTogether(
    groups.filter((group) => group.length > 0).flatMap((group) => testCommands(group)),
    env,
  );
}

/** The runtimes take turns, since they share the server. */
function testServer(name, env) {
  for (const [command, ...args] of testCommands(tests.filter(isStorage), name)) {
    run(command, args, env);
  }
}

const tests = filesIn("tests", /\.test\.ts$/);
const isExternal = (path) => path.includes("/external/");
const isStorage = (path) => path.includes("/storage/");
/** npm runs a script in the root, wherever it was called. */
const callersPath = (path) => resolve(process.env.INIT_CWD ?? ".", path);

const TASKS = {
  test: (files) => test(files.length > 0 ? files : tests.filter((path) => !isExternal(path))),
  ceph([endpoint]) {
    if (!endpoint) throw new Error("give the endpoint that tools/ceph-s3 printed");
    testServer("ceph:", { GENOSEEK_TEST_CEPH: endpoint });
  },
  minio([program]) {
    if (!program) throw new Error("give the path of the minio program");
    testServer("minio:", { GENOSEEK_TEST_MINIO: callersPath(program) });
  },
  external: () => run("bun", ["test", "--timeout", "900000", ...tests.filter(isExternal)]),
  fuzz: ([rounds = "25"]) =>
    test(tests.filter((path) => /fuzz/.test(path)), { GENOSEEK_FUZZ_ROUNDS: rounds }),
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
await TASKS[task](args);
