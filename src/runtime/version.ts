// The command loads this file first, under any runtime. So it imports nothing, and uses no syntax
// that is newer than Node 12.

/** Each runtime's name, and the oldest release that works in each of its lines, as in package.json. */
const OLDEST: [name: string, releases: string[]][] = [
  ["Bun", ["1.2.23"]],
  ["Deno", ["2.4"]],
  // These have process.getBuiltinModule and zlib.crc32, which Node 21 never got.
  ["Node", ["20.16", "22.3"]],
];

/** One line that says so, if the runtime is too old. `versions` is `process.versions`. */
export function tooOld(versions: Record<string, string | undefined>): string | undefined {
  // Bun and Deno also give a version of Node, so they are looked for first.
  for (const [name, releases] of OLDEST) {
    const version = versions[name.toLowerCase()];
    if (version === undefined) continue;
    const [major, minor, patch] = version.split(".").map((part) => parseInt(part));
    const works = releases.some((release, i) => {
      const [oldestMajor, oldestMinor, oldestPatch = 0] = release.split(".").map(Number);
      if (major === oldestMajor) {
        return minor === oldestMinor ? patch >= oldestPatch : minor > oldestMinor;
      }
      return major > oldestMajor && i === releases.length - 1;
    });
    if (works) return undefined;
    return `${name} ${version} is too old; use Bun 1.2.23, Deno 2.4, Node 20.16 or Node 22.3, or later`;
  }
  return undefined;
}
