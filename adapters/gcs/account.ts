import type { Storage } from "@google-cloud/storage";
import { GenoseekError } from "../../src/base/errors.ts";

/** Where requests go, and on whose behalf. */
export interface Account {
  readonly endpoint: string;
  /** Absent where requests go unsigned. */
  authorize?(url: string): Promise<HeadersInit>;
  /** Gets a new token in place of `refused`, an Authorization header. False if there is no other. */
  renew?(url: string, refused: string | null): Promise<boolean>;
  project(): Promise<string | undefined>;
}

/**
 * The SDK gives the endpoint and the credentials, and genoseek sends the requests. The SDK's own
 * transfers take no AbortSignal, retry by themselves, and fail on a 308 that has no Range.
 */
export function accountOf(storage: Storage): Account {
  const auth = storage.storageTransport?.authClient;
  const isKnown = typeof auth?.getRequestHeaders === "function" &&
    typeof storage.apiEndpoint === "string" && typeof storage.customEndpoint === "boolean";
  if (!isKnown) throw unknownClient("use @google-cloud/storage 9");
  const isSigned = !storage.customEndpoint ||
    (storage.useAuthWithCustomEndpoint ?? hasOwnCredentials(auth));
  return {
    endpoint: storage.apiEndpoint,
    authorize: isSigned ? (url) => auth.getRequestHeaders(url) : undefined,
    renew: isSigned ? (url, refused) => renew(auth, url, refused).catch(() => false) : undefined,
    project: async () => storage.projectId ?? await auth.getProjectId(),
  };
}

type Auth = Storage["storageTransport"]["authClient"];

/**
 * A custom endpoint may be an emulator's, for which no search for default credentials should be made.
 * Only these fields tell whether the client was given credentials.
 */
function hasOwnCredentials(auth: Auth): boolean {
  const fields = ["cachedCredential", "jsonContent", "keyFilename"];
  if (fields.every((field) => field in auth)) return fields.some((field) => Object(auth)[field]);
  throw unknownClient("set its useAuthWithCustomEndpoint, or use @google-cloud/storage 9");
}

function unknownClient(remedy: string): GenoseekError {
  const problem =
    "genoseek cannot get the endpoint and credentials from this release of the GCS client";
  return new GenoseekError("unsupported", `${problem}; ${remedy}`);
}

async function renew(auth: Auth, url: string, refused: string | null): Promise<boolean> {
  const hasAnother = async (): Promise<boolean> =>
    new Headers(await auth.getRequestHeaders(url)).get("authorization") !== refused;
  if (await hasAnother()) return true;
  // Each kind of client renews in its own way, but all do so when their token's date has passed.
  const client = await auth.getClient();
  const { credentials } = client;
  client.setCredentials({ ...credentials, expiry_date: 1 });
  try {
    return await hasAnother();
  } finally {
    if (client.credentials.expiry_date === 1) client.setCredentials(credentials);
  }
}
