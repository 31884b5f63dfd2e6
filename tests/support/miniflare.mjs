// Runs a bundled Worker under Node, which miniflare needs. It is started in the folder that holds the
// bundle and has miniflare installed, and takes miniflare's further options as JSON.
//
// It prints the Worker's URL. A PUT to /r2/KEY there stores an object in the Worker's bucket.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import process from "node:process";

const { Miniflare } = createRequire(resolve("package.json"))("miniflare");
const config = JSON.parse(readFileSync("wrangler.json", "utf8"));
const r2Buckets = Object.fromEntries(config.r2_buckets.map((b) => [b.binding, b.bucket_name]));

const UPLOADER = `export default {
  async fetch(request, env) {
    await env.BUCKET.put(request.url.split("/r2/")[1], await request.arrayBuffer());
    return new Response();
  },
};`;

const miniflare = new Miniflare({
  host: "127.0.0.1",
  port: 0,
  // Otherwise it downloads a description of the nearest data centre.
  cf: false,
  workers: [{
    name: config.name,
    scriptPath: "bundle/worker.js",
    modulesRoot: "bundle",
    modules: true,
    modulesRules: [{ type: "CompiledWasm", include: ["**/*.wasm"] }],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    r2Buckets,
    ...JSON.parse(process.argv[2]),
  }, { name: "uploader", modules: true, script: UPLOADER, routes: ["*/r2/*"], r2Buckets }],
});
console.log(String(await miniflare.ready));
