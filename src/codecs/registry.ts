import type { Codec } from "../base/types.ts";
import type { Encoding } from "../fasta/encoding.ts";
import type { BlockCodec } from "./codec.ts";
import { dna } from "./dna/mod.ts";
import { text } from "./text/mod.ts";

export const CODECS: Readonly<Record<Codec, BlockCodec>> = { dna, text };

export const DEFAULT_CODEC: Codec = "dna";

/** The codec that stores a file: the one that was asked for, or else the one that takes any bytes. */
export function codecFor(encoding: Encoding, wanted: Codec): Codec {
  return CODECS[wanted].accepts(encoding) ? wanted : "text";
}
