import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { listen } from "./loopback.ts";
import { temporaryFolder } from "./storage.ts";

/** Starts the MinIO at `program` on a free loopback port, with its data in a temporary folder. */
export async function minioServer(program: string, user: string, password: string) {
  const { url, close: freePort } = await listen(() => {});
  await freePort();
  const folder = temporaryFolder();
  const flags = ["--quiet", "--address", new URL(url).host, "--certs-dir", `${folder.path}/certs`];
  const server = spawn(program, ["server", ...flags, `${folder.path}/data`], {
    env: {
      HOME: folder.path,
      MINIO_ROOT_USER: user,
      MINIO_ROOT_PASSWORD: password,
      MINIO_UPDATE: "off",
      MINIO_BROWSER: "off",
    },
    stdio: "ignore",
  });
  await once(server, "spawn");
  const exited = once(server, "exit");

  async function close() {
    server.kill("SIGKILL");
    await exited;
    folder[Symbol.dispose]();
  }

  for (let tries = 0; tries < 1200 && server.exitCode === null; tries++) {
    const health = await fetch(`${url}/minio/health/cluster`, { method: "HEAD" }).catch(() => {});
    if (health?.ok) return { url, close };
    await sleep(50);
  }
  await close();
  throw new Error(`${program} did not start`);
}
