import { quote } from "../base/errors.ts";
import { builtin } from "../runtime/host.ts";
import { type Context, invalidInput } from "./context.ts";

/** The path, from the container's root, that a symbolic link at `path` points to. */
export function resolveLink(path: string, target: string): string {
  const { posix } = builtin("node:path")!;
  return posix.isAbsolute(target) ? target : posix.join(posix.dirname(path), target);
}

/**
 * Accounts for a container's chosen links, which have no bytes of their own. One whose target is
 * `stored` gets a note. Any other would be a lost file, and is an error.
 */
export function checkLinks(
  links: ReadonlyMap<string, string>,
  stored: ReadonlySet<string>,
  context: Context,
): void {
  for (const [path, first] of links) {
    let target = first;
    for (let hops = 0; hops < 40 && links.has(target); hops++) target = links.get(target)!;
    const link = `${quote(path)} is a link to ${quote(target)}`;
    if (!stored.has(target)) {
      throw invalidInput(
        context,
        `${link}, which is not among the files taken; choose files with --include, or make the ` +
          "container with links followed",
      );
    }
    context.onNote?.(`${context.label}: ${link}, and is stored under that name only`);
  }
}
