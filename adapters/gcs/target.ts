import { hasCode } from "../../src/base/errors.ts";
import { exists } from "../../src/storage/failures.ts";
import { bestEffort, type Stamp } from "../../src/storage/upload.ts";
import type { GcsObject, Resource } from "./object.ts";

/** An object to be made, by upload or by composition. */
export interface Target {
  readonly object: GcsObject;
  /** "0" if nothing may be there, and undefined if anything may. */
  readonly ifGenerationMatch: string | undefined;
  readonly settings: Pick<Resource, "contentType" | "storageClass" | "kmsKeyName" | "metadata">;
  readonly stamp: Stamp;
}

/** The object, if a request whose answer never came has made it. */
export async function landed({ object, stamp }: Target): Promise<Resource | undefined> {
  const resource = await bestEffort((signal) => object.stat(signal));
  return stamp.isIn(resource?.metadata) ? resource : undefined;
}

/** GCS has one answer for any failed precondition. */
export function refusal(target: Target, error: unknown): unknown {
  const occupied = hasCode(error, "changed") && target.ifGenerationMatch === "0";
  return occupied ? exists(target.object.name) : error;
}
