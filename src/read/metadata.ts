import type { Metadata } from "../base/types.ts";
import { MetadataPage } from "../format/changes.ts";
import { KIND } from "../format/kinds.ts";
import type { SampleRow } from "../format/samples.ts";
import type { Frames } from "./frames.ts";

/** A sample's metadata, if it has any. Samples that were annotated together share a page. */
export async function loadMetadata(
  frames: Frames,
  { manifest, metadata }: SampleRow,
  signal?: AbortSignal,
): Promise<Metadata | undefined> {
  if (!metadata) return undefined;
  const page = await frames.loadPage(metadata, KIND.metadata, (it) => new MetadataPage(it), signal);
  return frames.blame(metadata, () => page.of(manifest));
}
