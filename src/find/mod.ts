/**
 * Finds genes, short patterns and amplicons in every sample of an archive, with no side file.
 *
 * @module
 */

export { parseQueries } from "./queries.ts";
export { find } from "./search.ts";
export type { BasesQuery, FindOptions, FindProgress, Hit, PrimersQuery, Query } from "./types.ts";
