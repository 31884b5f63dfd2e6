import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { Buffer } from "node:buffer";
import { errorReply, isComplete, isStart, type Reply, type Seen } from "./fault_proxy.ts";
import type { Bucket } from "./servers.ts";

/** The headers that AWS keeps with an object, and that fauxqs forgets. */
const KEPT = /^x-amz-(storage-class|server-side-encryption)/;

export interface AwsSettings {
  /** The buckets' region, which requests must be signed for. */
  region?: string;
  /** Whether that is an opt-in region, which answers 400 where the others redirect. */
  optIn?: boolean;
  /** The access keys whose tokens have expired. */
  expired?: string[];
  /** The KMS key that encrypts new objects that name none. */
  defaultKey?: string;
  /** The most keys on a page of a listing. */
  pageSize?: number;
}

/**
 * Makes the proxy before fauxqs answer as AWS is documented to: regions, expired tokens, storage
 * classes, KMS keys, access points and directory buckets. The settings can be changed afterwards.
 */
export function actLikeAws({ proxy, bucket }: Bucket, settings: AwsSettings = {}) {
  const state = Object.assign(settings, {
    /** Every request, and those of them that went to the wrong region. */
    seen: [] as Seen[],
    misdirected: [] as Seen[],
    /** The kept headers of each object, by its path. */
    attributes: new Map<string, Record<string, string>>(),
  });
  const started = new Map<string, Record<string, string>>();

  function wrongRegion(request: Seen, isAboutBucket: boolean): Reply {
    state.misdirected.push(request);
    const named = { "x-amz-bucket-region": state.region };
    if (!state.optIn) return { ...errorReply(request, 301, "PermanentRedirect"), headers: named };
    const reply = errorReply(request, 400, "IllegalLocationConstraintException");
    return { ...reply, headers: isAboutBucket ? named : {} };
  }

  /** A directory bucket has sessions, takes no MD5, and wants each part's checksum to complete. */
  function directoryAnswer(request: Seen): Reply | undefined {
    const { url, headers, body } = request;
    if (/[?&]session/.test(url)) {
      const fields = "<AccessKeyId>session</AccessKeyId><SecretAccessKey>fake</SecretAccessKey>" +
        "<SessionToken>fake</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>";
      const body =
        `<CreateSessionResult><Credentials>${fields}</Credentials></CreateSessionResult>`;
      return { status: 200, headers: {}, body };
    }
    if (headers["content-md5"]) return errorReply(request, 501, "NotImplemented");
    const sum = Buffer.alloc(4);
    sum.writeUInt32BE(crc32(body));
    if ((headers["x-amz-checksum-crc32"] ?? sum.toString("base64")) !== sum.toString("base64")) {
      return errorReply(request, 400, "BadDigest");
    }
    if (!isComplete(request)) return;
    const count = (tag: string) => body.toString().split(tag).length;
    const declared = started.get(url.split("?")[0])?.algorithm === "CRC32";
    if (declared && count("<Part>") === count("<ChecksumCRC32>")) return;
    return errorReply(request, 400, "InvalidRequest", "A part's checksum is missing");
  }

  /** An access point's objects are under `/object/`. All access points lead to the test's bucket. */
  function resolveAccessPoint(request: Seen): Reply | undefined {
    const { headers } = request;
    const source = decodeURIComponent(`${headers["x-amz-copy-source"]}`);
    if (!source.startsWith("arn:")) return;
    const key = /^arn:[^/]+\/[^/]+\/object\/(.+)$/.exec(source)?.[1];
    if (!key) return errorReply(request, 400, "InvalidArgument", "Invalid resource in copy source");
    headers["x-amz-copy-source"] = `${bucket}/${encodeURIComponent(key)}`;
  }

  /** Pages are cut here, since those of fauxqs overlap. They are in no order, as a directory bucket's. */
  async function listPage(request: Seen): Promise<Reply> {
    const token = /continuation-token=(\d+)/;
    const start = Number(token.exec(request.url)?.[1] ?? 0), end = start + state.pageSize!;
    const reply = await proxy.forward({ ...request, url: request.url.replace(token, "") });
    const all = `${reply.body}`.match(/<Contents>.*?<\/Contents>/g)?.reverse() ?? [];
    const body = `<ListBucketResult><IsTruncated>${end < all.length}</IsTruncated>` +
      `<NextContinuationToken>${end}</NextContinuationToken>` +
      `${all.slice(start, end).join("")}</ListBucketResult>`;
    return { ...reply, body };
  }

  function keep(request: Seen, path: string) {
    const given = Object.entries(request.headers).filter(([name]) => KEPT.test(name));
    const defaults = state.defaultKey && {
      "x-amz-server-side-encryption": "aws:kms",
      "x-amz-server-side-encryption-aws-kms-key-id": state.defaultKey,
    };
    const kept = { ...defaults, ...Object.fromEntries(given) } as Record<string, string>;
    if (isStart(request)) {
      started.set(path, { ...kept, algorithm: `${request.headers["x-amz-checksum-algorithm"]}` });
    } else if (isComplete(request)) {
      const { algorithm: _, ...attributes } = started.get(path)!;
      state.attributes.set(path, attributes);
    } else if (request.method === "PUT" && !request.url.includes("uploadId=")) {
      state.attributes.set(path, kept);
    }
  }

  async function rule(request: Seen): Promise<Reply> {
    state.seen.push(request);
    const path = request.url.split("?")[0];
    const isDirectory = path.split("/")[1].endsWith("--x-s3");
    const [, key, region] = /Credential=([^/]+)\/\d+\/([^/]+)/.exec(
      `${request.headers.authorization}`,
    ) ?? [];
    if (state.region && region !== state.region) {
      return wrongRegion(request, /^\/[^/]+\/?$/.test(path));
    }
    if (state.expired?.includes(key)) return errorReply(request, 400, "ExpiredToken");
    const early = isDirectory ? directoryAnswer(request) : resolveAccessPoint(request);
    if (early) return early;
    if (state.pageSize && request.url.includes("list-type=2")) return listPage(request);
    const reply: Reply = await proxy.forward(request);
    if (reply.status >= 300) return reply;
    keep(request, path);
    if (request.method === "GET" || request.method === "HEAD") {
      Object.assign(reply.headers, state.attributes.get(path));
    }
    if (isDirectory && request.headers["x-amz-copy-source"]) {
      const sum = createHash("md5").update(reply.body!).digest().toString("base64", 0, 4);
      reply.body = `${reply.body}`.replace("<ETag>", `<ChecksumCRC32>${sum}</ChecksumCRC32><ETag>`);
    }
    return reply;
  }

  proxy.rule = rule;
  return Object.assign(state, { rule });
}
