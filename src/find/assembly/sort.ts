// @ts-nocheck: AssemblyScript, which `npm run kernels` checks and compiles.
/** Sorts `count` u64 keys in place, lowest first. Shell's sort is quick on nearly sorted keys. */
export function sortKeys(keys: usize, count: i32): void {
  let gap = 1;
  while (gap < count / 9) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < count; i++) {
      const key = load<u64>(keys + i * 8);
      let to = i;
      for (; to >= gap && load<u64>(keys + (to - gap) * 8) > key; to -= gap) {
        store<u64>(keys + to * 8, load<u64>(keys + (to - gap) * 8));
      }
      store<u64>(keys + to * 8, key);
    }
  }
}
