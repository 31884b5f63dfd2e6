// The route /find, which puts a server's limits around the library's search.

import { hasCode } from "../base/errors.ts";
import { Scope } from "../base/scope.ts";
import { find, type FindOptions, type Hit, parseQueries } from "../find/mod.ts";
import { planSearch } from "../find/plan.ts";
import { allowManyListeners } from "../runtime/host.ts";
import { chooseSamples } from "./choice.ts";
import { numberParameter, textParameter, wholeParameter } from "./query.ts";
import { badRequest, forClient, Refusal } from "./refusal.ts";
import { json, type Resource } from "./resource.ts";
import type { View } from "./view.ts";

const [MAX_QUERIES, MAX_BASES] = [100, 100_000];
const [USUAL_HITS, MAX_HITS] = [1000, 10_000];
/** Milliseconds, after which a search gives the hits that it has. */
const MAX_TIME = 30_000;

/** `onHeadway` is called while the search runs. */
export async function search(
  view: View,
  form: URLSearchParams,
  onHeadway: () => void,
): Promise<Resource> {
  const limit = wholeParameter(form, "limit", 1, MAX_HITS) ?? USUAL_HITS;
  const options = {
    identity: numberParameter(form, "identity"),
    coverage: numberParameter(form, "coverage"),
    mismatches: wholeParameter(form, "mismatches"),
  };
  const queries = forClient(() => queriesOf(form, options));
  const chosen = await chooseSamples(view, form);
  const samples = chosen.filter(({ contigs }) => contigs > 0).map(({ name }) => name);

  const scope = new Scope(view.signal);
  allowManyListeners(scope.signal);
  const timer = setTimeout(() => scope.abort(), MAX_TIME);
  // Reading a slow store may give no sign of progress, and the timer above bounds it anyway.
  const pulse = setInterval(onHeadway, 1000);
  const hits: Hit[] = [];
  try {
    for await (
      const hit of find(view.archive, queries, { ...options, samples, signal: scope.signal })
    ) {
      if (hits.length === limit) return json({ hits, complete: false });
      hits.push(hit);
    }
    return json({ hits, complete: true });
  } catch (error) {
    if (scope.signal.aborted && !view.signal.aborted) return json({ hits, complete: false });
    if (!hasCode(error, "limit")) throw error;
    const problem = "a query is too repetitive or matches too many places; make it longer or " +
      "stricter, search fewer samples, or give mismatches=0 to search for a simple repeat";
    throw new Refusal(400, "limit", problem);
  } finally {
    clearTimeout(timer);
    clearInterval(pulse);
    scope.release();
  }
}

function queriesOf(form: URLSearchParams, options: FindOptions): { name: string; bases: string }[] {
  const text = textParameter(form, "query");
  if (!text) throw badRequest("give a query, as bases or FASTA, as in query=GCCGTCTGAA");
  const queries = parseQueries(text, "the query");
  const bases = queries.reduce((sum, { bases }) => sum + bases.length, 0);
  if (queries.length > MAX_QUERIES || bases > MAX_BASES) {
    const problem = `send at most ${MAX_QUERIES} queries, with ${MAX_BASES} bases in all`;
    throw new Refusal(413, "limit", problem);
  }
  planSearch(queries, options);
  return queries;
}
