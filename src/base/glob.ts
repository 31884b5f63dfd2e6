/**
 * Tests whole strings against patterns. `?` is one character and `*` any number, but for `/`. `**`
 * crosses `/` too, and as a whole folder name it also stands for no folder. All else is literal.
 * A test takes at most the pattern's length times the text's.
 */
export function globMatcher(patterns: readonly string[]): (text: string) => boolean {
  const literals = new Set(patterns.filter((pattern) => !/[*?]/.test(pattern)));
  const globs = patterns.filter((pattern) => !literals.has(pattern))
    .map((pattern) => pattern.match(/(?<=^|\/)\*\*+\/|\*+|./gsu)!);
  return (text) => literals.has(text) || globs.some((tokens) => matches(tokens, [...text]));
}

function matches(tokens: readonly string[], text: readonly string[]): boolean {
  // Whether the tokens so far can match the first i characters.
  let reached = new Uint8Array(text.length + 1);
  let next = new Uint8Array(text.length + 1);
  reached[0] = 1;
  for (const token of tokens) {
    const star = token[0] === "*";
    next[0] = star ? reached[0] : 0;
    let earlier = 0;
    for (let i = 1; i <= text.length; i++) {
      const slash = text[i - 1] === "/";
      earlier |= reached[i - 1];
      if (!star) next[i] = (token === "?" ? !slash : token === text[i - 1]) ? reached[i - 1] : 0;
      else if (token === "*") next[i] = reached[i] | (slash ? 0 : next[i - 1]);
      else next[i] = reached[i] | (slash || !token.endsWith("/") ? earlier : 0);
    }
    [reached, next] = [next, reached];
  }
  return reached[text.length] === 1;
}
