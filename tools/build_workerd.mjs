// Cloudflare Workers compile WebAssembly only from an imported .wasm file. This writes one for each
// kernel that dist/ holds as base64, and the entry points that package.json names under `workerd`.
// Each hands the compiled kernels to src/runtime/wasm.ts, and then exports what the usual one does.
import { Buffer } from "node:buffer";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";

/** Every WebAssembly binary begins with the same bytes. */
const KERNEL = /^export const (\w+) =\s*"(AGFzbQ[^"]+)"/gm;

export function buildWorkerd(root) {
  const dist = join(root, "dist");
  const kernels = readdirSync(dist, { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .filter((path) => path.endsWith(".js"))
    .sort()
    .flatMap((path) =>
      Array.from(
        readFileSync(join(dist, path), "utf8").matchAll(KERNEL),
        (match) => [path, ...match.slice(1)],
      )
    );

  const folder = join(dist, "workerd");
  mkdirSync(folder);
  const lines = ['import { provideModule } from "../src/runtime/wasm.js";'];
  kernels.forEach(([path, constant, base64], i) => {
    const name = `kernel${i}.wasm`;
    writeFileSync(join(folder, name), Buffer.from(base64, "base64"));
    lines.push(
      `import { ${constant} as text${i} } from "../${path}";`,
      `import module${i} from "./${name}";`,
      `provideModule(text${i}, module${i});`,
    );
  });
  writeFileSync(join(folder, "kernels.js"), `${lines.join("\n")}\n`);

  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  for (const { workerd, default: usual } of Object.values(exports)) {
    if (!workerd) continue;
    const target = posix.relative("dist/workerd", usual);
    writeFileSync(join(root, workerd), `import "./kernels.js";\nexport * from "${target}";\n`);
  }
}
