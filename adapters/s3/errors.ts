import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { changed, denoRefusal, safeCause } from "../../src/storage/failures.ts";
import { isTransientStatus, networkFailure, Transient } from "../../src/storage/retry.ts";

/** Codes that come with a 4xx status, although the same request may well succeed. */
const PASSING = new RegExp(
  "^(BadDigest|InvalidDigest|XAmzContentSHA256Mismatch|IncompleteBody|MalformedXML|" +
    "RequestTimeout|RequestTimeTooSkewed|OperationAborted|ConditionalRequestConflict|SlowDown|" +
    "KMS.ThrottlingException)$",
);
const BAD_CREDENTIALS =
  /^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|InvalidToken|TokenRefreshRequired)$/;
const WRONG_REGION =
  /^(PermanentRedirect|AuthorizationHeaderMalformed|IllegalLocationConstraintException)$/;
/** What the SDK calls an error whose answer names none. */
const NAMELESS = /^(Unknown|Error|\d+)/;

interface SdkError {
  name?: string;
  /** The bucket's region, in the body of AuthorizationHeaderMalformed. */
  Region?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { statusCode?: number; headers?: Record<string, string> };
}

export function statusOf(error: unknown): number | undefined {
  const { $metadata, $response }: SdkError = Object(error);
  return $metadata?.httpStatusCode ?? $response?.statusCode;
}

/** Whether the request went to another region than its bucket's. */
export function isMisdirected(error: unknown): boolean {
  const status = statusOf(error);
  return status === 301 || status === 307 || WRONG_REGION.test(`${Object(error).name}`);
}

/** The region of the bucket, where the error names it. */
export function regionIn(error: unknown): string | undefined {
  const { $response, Region }: SdkError = Object(error);
  return /^[\w-]+$/.exec($response?.headers?.["x-amz-bucket-region"] ?? Region ?? "")?.[0];
}

export function isExpired(error: unknown): boolean {
  return /^(ExpiredToken|ExpiredTokenException|TokenRefreshRequired)$/.test(Object(error).name);
}

/** An answer to HEAD has no body, so this may mean an opt-in region or an expired token. */
export function isBare400(error: unknown): boolean {
  return statusOf(error) === 400 && NAMELESS.test(Object(error).name);
}

/** An SDK error in genoseek's terms. `permission` is the IAM action that the request needs. */
export function s3Error(name: string, permission: string, error: unknown): Error {
  if (error instanceof GenoseekError) return error;
  const status = statusOf(error);
  const headers = (Object(error) as SdkError).$response?.headers ?? {};
  const cause = safeCause(error);
  const fail = (code: ErrorCode, problem: string): GenoseekError =>
    new GenoseekError(code, `${name}: ${problem}`, { cause });

  if (status === undefined) {
    const refusal = denoRefusal(name, error);
    if (refusal) return refusal;
    if (/ProviderError$/.test(cause.name) || /credential/i.test(cause.message)) {
      // The provider's own text may quote the output of a credential process.
      const remedy = "set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or log in " +
        "again; for a public bucket use --no-sign-request";
      return new GenoseekError("access-denied", `${name}: no usable AWS credentials; ${remedy}`);
    }
    if (/region/i.test(cause.message) && !cause.code) {
      return fail(
        "invalid-argument",
        "no valid region is set; set AWS_REGION or the client's region",
      );
    }
    if (
      cause.code === "ERR_INVALID_URL" || /^(EndpointError|InvalidBucketName)$/.test(cause.name)
    ) {
      return fail("invalid-argument", `${cause.message}; check the bucket and AWS_ENDPOINT_URL`);
    }
    return networkFailure(name, error);
  }

  // Some stores quote the access key or the signature in their message.
  if (BAD_CREDENTIALS.test(cause.name)) cause.message = cause.name;
  const said = NAMELESS.test(cause.name) ? `HTTP ${status}` : `HTTP ${status} ${cause.name}`;
  if (status < 300 || isTransientStatus(status) || PASSING.test(cause.name)) {
    const isRefusal = (status >= 400 && status < 500) || cause.name === "SlowDown";
    return new Transient(said, { cause, retryAfter: headers["retry-after"], isRefusal });
  }
  if (status === 412) return changed(name);
  if (cause.name === "NoSuchBucket") {
    return fail("not-found", "no such bucket; check its name and the endpoint, or create it");
  }
  if (cause.name === "NoSuchUpload") {
    return fail("io", "the upload was cancelled on the server; run the operation again");
  }
  if (status === 404) {
    return fail("not-found", "no such object; check the key, or end a folder's name with /");
  }
  if (isMisdirected(error)) {
    const region = regionIn(error) ?? "its region";
    return fail("invalid-argument", `the bucket is in another region; set AWS_REGION to ${region}`);
  }
  if (BAD_CREDENTIALS.test(cause.name)) {
    return fail(
      "access-denied",
      `the credentials were refused (${cause.name}); check or renew them`,
    );
  }
  if (cause.name === "InvalidObjectState") {
    return fail("access-denied", "the object is in an archive storage class; restore it first");
  }
  if (status === 401 || status === 403) {
    const needed = /kms/i.test(cause.message) ? "the use of the KMS key" : permission;
    const remedy = `check that the credentials allow ${needed}, and whether the requester pays`;
    return fail("access-denied", `access denied; ${remedy}`);
  }
  if (status === 501) return fail("unsupported", `the store does not implement this (${said})`);
  if (cause.name === "EntityTooLarge" || status === 413) {
    return fail("limit", "the store refuses so large a part; give a smaller --part-size");
  }
  const detail = /^Unknown/.test(cause.message) ? "" : ` (${cause.message})`;
  return fail("io", `${said}${detail}; check the region, credentials and storage options`);
}
