/**
 * Serves an archive over HTTP: listings, regions, indexed FASTA, ZIP and GA4GH refget.
 *
 * @module
 */
export { createHandler, type HandlerOptions } from "./handler.ts";
