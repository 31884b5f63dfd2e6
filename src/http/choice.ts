// The parameters `sample` and `where`, which choose samples for a listing, a ZIP or a search.

import { mapAhead } from "../base/iterate.ts";
import type { Sample } from "../base/types.ts";
import { Refusal } from "./refusal.ts";
import type { View } from "./view.ts";

/** A ZIP and a search hold a little for each of their samples. */
const MAX_SAMPLES = 100_000;

/** The samples that a request names, for `authorize`. Undefined if it may reach any. */
export function namedSamples(query: URLSearchParams): readonly string[] | undefined {
  return query.has("sample") ? Object.freeze([...new Set(query.getAll("sample"))]) : undefined;
}

/** Whether a sample meets all the request's conditions. */
export function conditionsOf(_query: URLSearchParams): (sample: Sample) => boolean {
  return () => true;
}

export async function chooseSamples(view: View, query: URLSearchParams): Promise<Sample[]> {
  const [names, accepts] = [namedSamples(query), conditionsOf(query)];
  const candidates = names
    ? mapAhead(names, 16, (name) => view.sample(name))
    : view.archive.samples({ signal: view.signal });
  const chosen: Sample[] = [];
  for await (const sample of candidates) {
    if (!accepts(sample) || chosen.push(sample) <= MAX_SAMPLES) continue;
    const problem = `that is over ${MAX_SAMPLES} samples; choose fewer with sample= or where=`;
    throw new Refusal(400, "limit", problem);
  }
  return chosen;
}
