// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.

/**
 * Stores `hashName` of ../names.ts for the name in each header line, and returns how many there are.
 * It gives up, and returns -1, at a name that is not ASCII or does not follow its `>` at once.
 */
export function hashNames(headers: usize, size: usize, hashes: usize): i32 {
  let count = 0;
  for (let at = headers, end = headers + size; at < end; at++) {
    const start = ++at;
    let hash: u32 = 0x811c9dc5;
    for (; load<i8>(at) > 32; at++) hash = (hash ^ load<u8>(at)) * 0x01000193;
    if (at == start || load<i8>(at) < 0) return -1;
    store<u32>(hashes + 4 * count++, (hash ^ hash >> 16) * 0x85ebca6b);
    while (load<u8>(at) != 10) at++;
  }
  return count;
}
