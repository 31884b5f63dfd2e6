// The pages that record what happened to samples after their manifests were written. The root gives
// the outcome, and `repair` arrives at the same by replaying these pages in order.
import { corrupt } from "../base/errors.ts";
import type { Metadata } from "../base/types.ts";
import type { FieldReader, FieldWriter, FrameRef, Parsed } from "./fields.ts";
import { SAMPLES } from "./samples.ts";

/** The most samples that one page of changes names. */
export const MAX_CHANGES: number = SAMPLES.maxRows;
/** The most values, empty ones included, in one page of metadata. */
export const MAX_CELLS = 1 << 18;
/** About what a parsed value takes in memory, beside its text. */
const CELL_COST = 32;

/** The list of manifests that each page of changes begins with. It is all of a page of removals. */
export function writeManifests(fields: FieldWriter, manifests: readonly FrameRef[]): void {
  fields.number(manifests.length);
  fields.refs(manifests);
}

export function readManifests(fields: FieldReader): FrameRef[] {
  return fields.refs(fields.number(MAX_CHANGES));
}

export interface Rename {
  readonly manifest: FrameRef;
  readonly name: string;
  readonly fileName: string;
}

export function writeRenames(fields: FieldWriter, renames: readonly Rename[]): void {
  writeManifests(fields, renames.map(({ manifest }) => manifest));
  for (const { name, fileName } of renames) {
    fields.text(name);
    fields.text(fileName);
  }
}

export function readRenames(fields: FieldReader): Rename[] {
  return readManifests(fields).map((manifest) => (
    { manifest, name: fields.text(), fileName: fields.text() }
  ));
}

/** All the metadata of one sample, which takes the place of any that it had. */
export interface Annotation {
  readonly manifest: FrameRef;
  readonly metadata: Metadata;
}

export function writeMetadata(fields: FieldWriter, annotations: readonly Annotation[]): void {
  writeManifests(fields, annotations.map(({ manifest }) => manifest));
  const keys = new Set(annotations.flatMap(({ metadata }) => Object.keys(metadata)));
  fields.number(keys.size);
  for (const key of keys) {
    fields.text(key);
    for (const { metadata } of annotations) {
      fields.text(Object.hasOwn(metadata, key) ? metadata[key] : "");
    }
  }
}

/** A parsed page of metadata. */
export class MetadataPage implements Parsed {
  readonly cost: number;
  readonly manifests: readonly FrameRef[];
  readonly #rowAt: Map<number, number>;
  readonly #columns: [key: string, values: string[]][] = [];

  constructor(fields: FieldReader) {
    const bytes = fields.remaining;
    const manifests = this.manifests = readManifests(fields);
    this.#rowAt = new Map(manifests.map(({ offset }, row) => [offset, row]));
    const keys = fields.number(MAX_CELLS / Math.max(1, manifests.length));
    for (let i = 0; i < keys; i++) {
      this.#columns.push([fields.text(), manifests.map(() => fields.text())]);
    }
    this.cost = bytes + (keys + 4) * manifests.length * CELL_COST;
  }

  /** The metadata of the sample that has this manifest; undefined if all its values are empty. */
  of(manifest: FrameRef): Metadata | undefined {
    const row = this.#rowAt.get(manifest.offset);
    if (row === undefined) throw corrupt("a page of metadata lacks a sample that refers to it");
    const entries = this.#columns.filter(([, values]) => values[row] !== "")
      .map(([key, values]) => [key, values[row]]);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }
}
