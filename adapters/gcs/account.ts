import type { Storage } from "@google-cloud/storage";
import { GenoseekError } from "../../src/base/errors.ts";

/** Where requests go, and on whose behalf. */
export interface Account {
  readonly endpoint: string;
  /** Absent where requests go unsigned. */
  authorize?(url: string): Promise<HeadersInit>;
  project(): Promise<string | undefined>;
}

/**
 * The SDK gives the endpoint and the credentials, and genoseek sends the requests. The SDK's own
 * transfers take no AbortSignal, retry by themselves, and fail on a 308 that has no Range.
 */
export function accountOf(storage: Storage): Account {
  const auth = storage.storageTransport?.authClient;
  if (!auth) {
    throw new GenoseekError(
      "unsupported",
      "the GCS client is too old; use @google-cloud/storage 9",
    );
  }
  // An emulator has a custom endpoint, and no search for default credentials should be made for it.
  const { cachedCredential, jsonContent, keyFilename } = Object(auth);
  const signed = !storage.customEndpoint ||
    (storage.useAuthWithCustomEndpoint ?? !!(cachedCredential || jsonContent || keyFilename));
  return {
    endpoint: storage.apiEndpoint,
    authorize: signed ? (url) => auth.getRequestHeaders(url) : undefined,
    project: async () => storage.projectId ?? await auth.getProjectId(),
  };
}
