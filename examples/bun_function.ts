// Packs each upload into a bucket as it arrives, and serves regions of it. Nothing touches a disk.
//
//   BUCKET=my-genomes bun examples/bun_function.ts
//   curl -T a.fa.gz http://127.0.0.1:3000/a
//   curl 'http://127.0.0.1:3000/a/samples/a/sequence?region=chr1:1001-2000'
//
// It lets anyone who can reach it upload. Put authentication in front before you expose it.

/// <reference types="bun-types" />

import { S3Client } from "@aws-sdk/client-s3";
import process from "node:process";
import { type ErrorCode, GenoseekError, type Location, open, pack } from "genoseek";
import { createHandler } from "genoseek/http";
import { s3 } from "genoseek/s3";

type Handler = (request: Request) => Promise<Response>;

const MAX_OPEN = 32;
const STATUS: Partial<Record<ErrorCode, number>> = {
  "invalid-input": 400,
  "not-found": 404,
  "exists": 409,
};

const { BUCKET, AWS_ENDPOINT_URL } = process.env;
if (!BUCKET) throw new Error("set BUCKET to the name of an S3 bucket");
const client = new S3Client({ forcePathStyle: AWS_ENDPOINT_URL !== undefined });
const archiveOf = (name: string): Location => s3(client, BUCKET, `${name}.gsk`);

/** An upload never replaces an archive, so one that is open stays right while the function is warm. */
const handlers = new Map<string, Handler>();

async function handlerOf(name: string): Promise<Handler> {
  const handler = handlers.get(name) ??
    createHandler(await open(archiveOf(name), { cacheSize: 8 << 20 }), { prefix: `/${name}` });
  handlers.delete(name);
  handlers.set(name, handler);
  // On a shared client an archive holds only memory, so the least recently used is just let go.
  if (handlers.size > MAX_OPEN) handlers.delete(handlers.keys().next().value!);
  return handler;
}

async function upload(name: string, { body, signal }: Request): Promise<Response> {
  if (!body) return new Response("send a FASTA file as the body\n", { status: 400 });
  const summary = await pack({ name, data: body }, archiveOf(name), { digests: true, signal });
  return Response.json(summary, { status: 201 });
}

export default {
  hostname: "127.0.0.1",
  development: false,
  // Bun's defaults, 128 MiB and ten seconds, are too little for a genome.
  maxRequestBodySize: 64 * 2 ** 30,
  idleTimeout: 255,
  async fetch(request: Request): Promise<Response> {
    const [, name, rest] = /^\/([\w.-]{1,200})(\/.*)?$/.exec(new URL(request.url).pathname) ?? [];
    if (!name) return new Response("PUT /NAME, or GET /NAME/samples\n", { status: 404 });
    try {
      if (request.method === "PUT" && !rest) return await upload(name, request);
      return await (await handlerOf(name))(request);
    } catch (error) {
      // The message names the bucket, so the client gets only the code.
      const code = error instanceof GenoseekError ? error.code : "io";
      if (!STATUS[code]) console.error(error);
      return Response.json({ code }, { status: STATUS[code] ?? 500 });
    }
  },
} satisfies Bun.Serve.Options<undefined>;
