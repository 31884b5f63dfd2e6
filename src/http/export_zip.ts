import type { Archive } from "../read/archive.ts";
import { mapAhead, toArray } from "../base/iterate.ts";
import { Refusal } from "./refusal.ts";
import type { Resource } from "./resource.ts";
import { findSample } from "./samples.ts";

/** A ZIP's directory is held until its end. Named samples are bounded by the length of a URL. */
const MAX_SAMPLES = 100_000;

/** Entries are stored, since only then is the length known before the first byte. */
export async function exportZip(
  archive: Archive,
  samples: readonly string[] | undefined,
  signal: AbortSignal,
): Promise<Resource> {
  if (samples) {
    await toArray(mapAhead(samples, 16, (name) => findSample(archive, name, signal)));
  } else {
    for await (const _ of archive.samples({ offset: MAX_SAMPLES, signal })) {
      const problem = `the archive has over ${MAX_SAMPLES} samples; name some with ?sample=`;
      throw new Refusal(400, "limit", problem);
    }
  }
  const { zip } = await import("../exports/zip/mod.ts");
  const { size, stream } = await zip(archive, { samples, method: "store", signal });
  return {
    type: "application/zip",
    size: size!,
    headers: { "content-disposition": 'attachment; filename="export.zip"' },
    read: () => stream,
  };
}
