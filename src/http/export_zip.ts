import { mapAhead } from "../base/iterate.ts";
import type { Archive } from "../read/archive.ts";
import { chooseSamples } from "./choice.ts";
import { attachment, type Resource } from "./resource.ts";
import type { PinnedSample, View } from "./view.ts";
import { readOriginal } from "./windows.ts";

/** A ZIP's directory is held until its end. That of so many samples takes about as much memory as one long response. */
const SAMPLES_IN_A_PLACE = 400;

/** Entries are stored, since only then is the length known before the first byte. */
export async function exportZip(view: View, query: URLSearchParams): Promise<Resource> {
  const pins = new Map<string, PinnedSample>();
  const chosen = await chooseSamples(view, query);
  for await (const pinned of mapAhead(chosen, 16, ({ name }) => view.pin(name, true))) {
    pins.set(pinned.sample.name, pinned);
  }
  // The ZIP's writer is given the samples as they are now, whatever is appended while it runs.
  const pinnedArchive: Archive = {
    ...view.archive,
    sample: (name) => Promise.resolve(pins.get(name!)!.sample),
    bytes(name) {
      const pinned = pins.get(name!)!;
      return readOriginal(view, pinned, { start: 0, end: pinned.sample.size });
    },
  };
  const { zip } = await import("../exports/zip/mod.ts");
  const options = { samples: [...pins.keys()], method: "store" as const, signal: view.signal };
  const { size, stream } = await zip(pinnedArchive, options);
  return {
    type: "application/zip",
    size: size!,
    places: 1 + Math.floor(pins.size / SAMPLES_IN_A_PLACE),
    headers: attachment("export.zip"),
    read: () => stream,
  };
}
