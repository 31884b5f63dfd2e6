import { decodeName, latin1, viewOf } from "../../base/bytes.ts";
import { corrupt, GenoseekError } from "../../base/errors.ts";
import { checkLimit, type Container, MAX_INDEX, MAX_ITEMS } from "./container.ts";
import { Fields } from "./fields.ts";

/** The settings that an archive was made with. */
export interface Params {
  /** The number of bases that each segment shares with the one before. */
  readonly kmerLength: number;
  readonly minMatch: number;
  /** The number of segments in a pack, which is also that of samples in a batch of the index. */
  readonly packSize: number;
  readonly segmentSize: number;
}

export interface Header {
  readonly params: Params;
  readonly sampleNames: readonly string[];
}

/** Reads what describes the whole archive, and refuses any format but 3.0. */
export async function readHeader(container: Container, signal?: AbortSignal): Promise<Header> {
  const names = (data: Uint8Array, size: number): string[] =>
    parseSampleNames(container.unzstd(data, size, MAX_INDEX));
  // The three parts are fetched at once. The version's error is reported first, because an unknown
  // version would explain why the others do not parse.
  const version = container.read("file_type_info", 0, checkVersion, signal);
  const params = container.read("params", 0, parseParams, signal);
  const sampleNames = container.read("collection-samples", 0, names, signal);
  await Promise.allSettled([version, params, sampleNames]);
  await version;
  return { params: await params, sampleNames: await sampleNames };
}

function checkVersion(data: Uint8Array, pairs: number): void {
  if (data.length > 1 << 16) throw corrupt("the file type is too long");
  const fields = new Fields(data);
  const values = new Map<string, string>();
  for (let pair = 0; pair < pairs; pair++) {
    values.set(latin1(fields.string()), latin1(fields.string()));
  }
  const version = `${values.get("file_version_major")}.${values.get("file_version_minor")}`;
  if (version === "3.0") return;
  if (!/^\d{1,9}\.\d{1,9}$/.test(version)) throw corrupt("the format's version is missing");
  throw new GenoseekError(
    "unsupported",
    `the archive is in AGC format ${version}, and genoseek reads 3.0; ` +
      "write it out with agc getcol, and pack that",
  );
}

function parseParams(data: Uint8Array): Params {
  const view = viewOf(new Fields(data).take(16));
  const [kmerLength, minMatch, packSize, segmentSize] = [0, 4, 8, 12].map((at) =>
    view.getUint32(at, true)
  );
  if (kmerLength === 0 || kmerLength > 32 || packSize === 0) {
    throw corrupt("the settings are impossible");
  }
  return { kmerLength, minMatch, packSize, segmentSize };
}

function parseSampleNames(bytes: Uint8Array): string[] {
  const fields = new Fields(bytes);
  const length = fields.count();
  checkLimit("number of samples", length, MAX_ITEMS);
  const names = Array.from({ length }, () => decodeName(fields.string()));
  fields.finish();
  return names;
}
