/** Joins chunks. A single chunk is returned as it is. */
export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const joined = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** One character for each byte. TextDecoder's "latin1" is windows-1252, which moves 27 of them. */
export function latin1(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  if (text.length === bytes.length && !text.includes("\ufffd")) return text;
  let exact = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    exact += String.fromCharCode(...bytes.subarray(at, at + 8192));
  }
  return exact;
}

/** Header bytes as text: UTF-8 where they are valid as that, else Latin-1. */
export function decodeName(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return latin1(bytes);
  }
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

const encoder = new TextEncoder();

/** The inverse of `latin1`. */
export function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  writeLatin1(text, bytes, 0);
  return bytes;
}

/** The same into `target` from `at` on. Returns where that ends. */
export function writeLatin1(text: string, target: Uint8Array, at: number): number {
  const { read } = encoder.encodeInto(text, target.subarray(at, at + text.length));
  if (read < text.length) {
    for (let i = 0; i < text.length; i++) target[at + i] = text.charCodeAt(i);
  }
  return at + text.length;
}
