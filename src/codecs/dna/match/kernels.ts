import type { GraphKernels } from "../graph.ts";

/** The exports of ./assembly, where each is described. Most numbers are addresses. */
export interface MatchKernels extends GraphKernels {
  SCRIPT: WebAssembly.Global;
  SOURCES: WebAssembly.Global;
  placeTables(
    nodes: number,
    stretches: number,
    variants: number,
    tallies: number,
    bits: number,
  ): void;
  useLiteralTable(table: number, bits: number, stride: number, check: number): void;
  placePages(start: number, bytes: number): void;
  clearPages(): void;
  keepPages(node: number, bases: number): void;
  addStretch(start: number, node: number): void;
  indexLiterals(stretch: number): void;
  indexVariants(node: number, bases: number): void;
  setQuery(
    bases: number,
    count: number,
    wide: boolean,
    mask: number,
    runs: number,
    runCount: number,
  ): void;
  equalsQuery(bases: number): number;
  allowSources(itself: boolean, shallow: boolean, runLimit: number, table: number): void;
  startScript(
    segments: number,
    changes: number,
    literals: number,
    runStart: number,
    farCost: number,
  ): void;
  match(maxSkip: number, maxBytes: number): number;
  repeatsAt(at: number): number;
  tallyChanges(): number;
  encodeEdits(
    segments: number,
    count: number,
    changes: number,
    place: number,
    output: number,
    capacity: number,
  ): number;
}
