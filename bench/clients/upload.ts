// upload.ts whole|parts FILE BUCKET KEY: uploads a finished file with the S3 SDK alone.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import process from "node:process";
import { S3 } from "@aws-sdk/client-s3";

const PART = 8 << 20;
const [mode, path, Bucket, Key] = process.argv.slice(2);
const s3 = new S3({ forcePathStyle: true, requestChecksumCalculation: "WHEN_REQUIRED" });
const bytes = readFileSync(path);

/** With the checksum that genoseek also sends. */
function checked(Body: Uint8Array): { Body: Uint8Array; ContentMD5: string } {
  return { Body, ContentMD5: createHash("md5").update(Body).digest("base64") };
}

if (mode === "whole") {
  await s3.putObject({ Bucket, Key, ...checked(bytes) });
} else {
  const { UploadId } = await s3.createMultipartUpload({ Bucket, Key });
  const upload = { Bucket, Key, UploadId };
  const Parts = await Promise.all(
    Array.from({ length: Math.ceil(bytes.length / PART) }, async (_, i) => {
      const part = checked(bytes.subarray(i * PART, (i + 1) * PART));
      const { ETag } = await s3.uploadPart({ ...upload, ...part, PartNumber: i + 1 });
      return { ETag, PartNumber: i + 1 };
    }),
  );
  await s3.completeMultipartUpload({ ...upload, MultipartUpload: { Parts } });
}
process.exit(0);
