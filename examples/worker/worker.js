// A Cloudflare Worker that serves an archive, and follows appends to it. In this folder:
//
//   npm install genoseek wrangler
//   npx wrangler r2 object put genomes/genomes.gsk --file genomes.gsk --remote
//   npx wrangler deploy
//
// It lets anyone read every sample. Give createHandler an `authorize` if that is not what you want.

import { env } from "cloudflare:workers";
import { createHandler } from "genoseek/http";
import { r2 } from "genoseek/r2";

// With a variable ARCHIVE_URL, it reads from that web server and needs no bucket.
const archive = env.ARCHIVE_URL ?? r2(env.BUCKET, "genomes.gsk");

export default {
  // Requests that overlap each have a cache of their own, and share a Worker's 128 MB.
  fetch: createHandler(archive, { cors: ["*"], cacheSize: 8 << 20 }),
};
