// The S3 SDK's import is the time that this takes beyond an empty script's.
import "@aws-sdk/client-s3";
