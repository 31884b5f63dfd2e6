import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { GenoseekError } from "../../src/base/errors.ts";

/** The caller's settings that decide where a request goes, how it travels and who signs it. */
const INHERITED = [
  "authSchemePreference",
  "bucketEndpoint",
  "credentials",
  "customUserAgent",
  "defaultsMode",
  "disableMultiregionAccessPoints",
  "disableS3ExpressSessionAuth",
  "endpointProvider",
  "forcePathStyle",
  "httpAuthSchemeProvider",
  "httpAuthSchemes",
  "logger",
  "profile",
  "requestHandler",
  "s3ExpressIdentityProvider",
  "signer",
  "sigv4aSigningRegionSet",
  "streamCollector",
  "systemClockOffset",
  "tls",
  "useAccelerateEndpoint",
  "useArnRegion",
  "useDualstackEndpoint",
  "useFipsEndpoint",
  "useGlobalEndpoint",
  "userAgentAppId",
] as const satisfies (keyof S3ClientConfig)[];

const OWN_SETTINGS: S3ClientConfig = {
  // genoseek has one retry policy for all stores.
  maxAttempts: 1,
  retryMode: "standard",
  // R2 and B2 refuse the default checksums.
  requestChecksumCalculation: "WHEN_REQUIRED",
  responseChecksumValidation: "WHEN_REQUIRED",
  // It costs a new connection and a round trip for every part.
  expectContinueHeader: false,
  // The endpoint is taken from the caller's client, which has looked at the environment already.
  ignoreConfiguredEndpointUrls: true,
};

/** Any of the SDK's commands. */
export interface Command<Output> {
  resolveMiddleware(...args: never[]): (...args: never[]) => Promise<{ output: Output }>;
}

export type Send = <Output>(command: Command<Output>, signal?: AbortSignal) => Promise<Output>;

/**
 * Sends commands to one region, once each, with the credentials, connections and added middleware
 * of `given`. That client belongs to the caller, so the settings that differ go on a second one.
 */
export async function senderFor(given: S3Client, region: string): Promise<Send> {
  const inherited = INHERITED.map((name) => [name, given.config[name]]);
  const client = new S3Client({
    ...Object.fromEntries(inherited.filter(([, value]) => value !== undefined)),
    ...OWN_SETTINGS,
    endpoint: given.config.endpoint ?? await configuredEndpoint(given),
    region,
  });
  const standard = client.middlewareStack;
  const standardNames = standard.identify().map((line) => line.split(" ")[0]);
  return <Output>(command: Command<Output>, abortSignal?: AbortSignal) => {
    // The caller may add middleware at any time, so it is looked for at each request.
    const added = given.middlewareStack.clone();
    for (const name of standardNames) added.remove(name);
    client.middlewareStack = standard.concat(added);
    return client.send(command as never, { abortSignal }) as Promise<Output>;
  };
}

/** The client's endpoint, or undefined on AWS itself. */
export async function customEndpoint(client: S3Client): Promise<string | undefined> {
  const given = await client.config.endpoint?.();
  const text = given
    ? `${given.protocol}//${given.hostname}:${given.port ?? ""}${given.path}`
    : await configuredEndpoint(client);
  const url = text ? new URL(text) : undefined;
  return !url || /\.amazonaws\.com$/.test(url.hostname) ? undefined : url.href;
}

/**
 * The endpoint that the SDK's variables and files name. It has no public way to tell. Should this
 * one go, another store must not be taken for AWS, where writes need no lock.
 */
export function configuredEndpoint({ config }: S3Client): Promise<string | undefined> {
  if (config.ignoreConfiguredEndpointUrls) return Promise.resolve(undefined);
  if (config.serviceConfiguredEndpoint) return config.serviceConfiguredEndpoint();
  throw new GenoseekError(
    "unsupported",
    "this release of @aws-sdk/client-s3 does not tell which endpoint it uses; " +
      "give the client an endpoint, or install release 3.1194",
  );
}
