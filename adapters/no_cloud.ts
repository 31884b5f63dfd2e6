// In a browser bundle, package.json puts this in place of the modules that load a cloud SDK.

import { GenoseekError } from "../src/base/errors.ts";

export function connect(): never {
  const problem = "a browser cannot open s3:// or gs://; give the object's public or signed URL";
  throw new GenoseekError("unsupported", problem);
}
