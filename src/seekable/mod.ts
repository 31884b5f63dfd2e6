/**
 * Seekable Zstandard files of any bytes: write them as a stream, and read them, or any other zstd
 * file, by range from a path, a bucket or a URL.
 *
 * @module
 */
export { type ErrorCode, GenoseekError } from "../base/errors.ts";
export {
  type Frame,
  openSeekable,
  type OpenSeekableOptions,
  type SeekableReader,
} from "./reader.ts";
export {
  compressSeekable,
  type CompressSeekableOptions,
  END_FRAME,
  type SeekableData,
  writeSeekable,
  type WriteSeekableOptions,
} from "./writer.ts";
