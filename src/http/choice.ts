// The parameters `sample` and `where`, which choose samples for a listing, a ZIP or a search.

import { mapAhead } from "../base/iterate.ts";
import type { Sample } from "../base/types.ts";
import { parseWhere, type Where } from "../inputs/where.ts";
import { forClient, Refusal } from "./refusal.ts";
import type { View } from "./view.ts";

/** A ZIP and a search hold a little for each of their samples. */
const MAX_SAMPLES = 100_000;

/** The samples that a request names, for `authorize`. Undefined if it may reach any. */
export function namedSamples(query: URLSearchParams): readonly string[] | undefined {
  return query.has("sample") ? Object.freeze([...new Set(query.getAll("sample"))]) : undefined;
}

/** The request's conditions. Their errors are about the request alone, so they go to the client. */
export function conditionsOf(query: URLSearchParams): Where {
  const where = forClient(() => parseWhere(query.getAll("where")));
  return { holds: where.holds, checkKeys: () => forClient(where.checkKeys) };
}

export async function chooseSamples(view: View, query: URLSearchParams): Promise<Sample[]> {
  const [names, where] = [namedSamples(query), conditionsOf(query)];
  const metadata = query.has("where");
  const candidates = names
    ? mapAhead(names, 16, (name) => view.sample(name, metadata))
    : view.archive.samples({ metadata, signal: view.signal });
  const chosen: Sample[] = [];
  for await (const sample of candidates) {
    if (!where.holds(sample) || chosen.push(sample) <= MAX_SAMPLES) continue;
    const problem = `that is over ${MAX_SAMPLES} samples; choose fewer with sample= or where=`;
    throw new Refusal(400, "limit", problem);
  }
  if (!names) where.checkKeys();
  return chosen;
}
