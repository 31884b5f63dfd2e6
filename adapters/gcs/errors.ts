import { type ErrorCode, GenoseekError } from "../../src/base/errors.ts";
import { changed, denoRefusal, redact, safeCause } from "../../src/storage/failures.ts";
import { isTransientStatus, networkFailure, Transient } from "../../src/storage/retry.ts";

/** A refused request in genoseek's terms. `permission` is the IAM permission that it needs. */
export function gcsError(
  name: string,
  permission: string,
  response: Response,
  text: string,
): Error {
  const { status, headers } = response;
  const said = redact(messageOf(text));
  const fail = (code: ErrorCode, problem: string): GenoseekError =>
    new GenoseekError(code, `${name}: ${problem}`, { cause: new Error(`HTTP ${status} ${said}`) });
  if (status < 300 || isTransientStatus(status)) {
    const problem = status < 300 ? "the answer makes no sense" : `HTTP ${status}`;
    return new Transient(problem, { retryAfter: headers.get("retry-after") });
  }
  if (status === 412) return changed(name);
  if (status === 404 && /bucket does not exist/i.test(said)) {
    return fail("not-found", "no such bucket; check its name, or create it");
  }
  if (status === 404) {
    return fail(
      "not-found",
      "no such object; check the bucket and the key, or end a folder's name with /",
    );
  }
  if (/requester pays/i.test(said)) {
    return fail("access-denied", "the requester pays for this bucket; use --requester-pays");
  }
  if (status === 401) {
    const remedy =
      "run `gcloud auth application-default login` or set GOOGLE_APPLICATION_CREDENTIALS";
    return fail("access-denied", `the credentials are missing or were refused; ${remedy}`);
  }
  if (status === 403) {
    const needed = /kms/i.test(said)
      ? "the use of the KMS key"
      : /\b(storage|serviceusage)\.\w+\.\w+/.exec(said)?.[0] ?? permission;
    return fail("access-denied", `access denied; check that the credentials allow ${needed}`);
  }
  return fail(
    "io",
    `HTTP ${status}${said && ` (${said})`}; check the endpoint and storage options`,
  );
}

function messageOf(text: string): string {
  try {
    return String(JSON.parse(text).error.message);
  } catch {
    return text;
  }
}

/** A failure to get a token. Its text is dropped, as it may quote a key file. */
export function credentialsError(name: string, error: unknown): Error {
  const { code = "", message } = safeCause(error);
  const passing = /^(ECONN|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|Connection)/.test(code) ||
    isTransientStatus(Object(error).status);
  if (passing && !/default credentials/.test(message)) return networkFailure(name, error);
  return denoRefusal(name, error) ?? new GenoseekError(
    "access-denied",
    `${name}: no usable Google credentials; run \`gcloud auth application-default login\` or set ` +
      "GOOGLE_APPLICATION_CREDENTIALS; for a public bucket use --no-sign-request",
  );
}
