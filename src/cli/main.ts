#!/usr/bin/env bun
import { GenoseekError, quote } from "../base/errors.ts";
import { nearest } from "../base/near.ts";
import { commandLine, exit, silenceSdkNotice } from "../runtime/process.ts";
import { parseCommandLine, UsageError } from "./arguments.ts";
import { COMMANDS } from "./commands.ts";
import { help, RELEASE } from "./help.ts";
import { ClosedPipe, Interrupted, print, say } from "./terminal.ts";

/** What people who know other tools type, and the command that they want. */
const SYNONYMS = new Map(Object.entries({
  list: "ls",
  faidx: "get",
  getfasta: "get",
  create: "pack",
  compress: "pack",
  add: "append",
  unpack: "extract",
  decompress: "extract",
  check: "verify",
  stats: "info",
  search: "find",
  rm: "remove",
  delete: "remove",
  mv: "rename",
  version: "--version",
}));

/** Runs the command, and returns the exit status. */
async function main([name, ...rest]: string[]): Promise<number> {
  if (name === "--version" || name === "-V") await print(`genoseek ${RELEASE}\n`);
  else if (name === "--help" || name === "-h" || name === "help") await print(help(rest[0]));
  else if (name === undefined) {
    await print(help(undefined));
    return 2;
  } else {
    if (!Object.hasOwn(COMMANDS, name)) throw unknownCommand(name);
    const line = parseCommandLine(COMMANDS[name], rest);
    await (line.flags.help ? print(help(name)) : COMMANDS[name].run(line));
  }
  return 0;
}

function unknownCommand(name: string): UsageError {
  const known = [...Object.keys(COMMANDS), "help", "--help", "--version"];
  const synonym = SYNONYMS.get(name.toLowerCase());
  const near = synonym && known.includes(synonym) ? synonym : nearest(name, known);
  return new UsageError(`${quote(name)} is not a command${near ? `; did you mean ${near}?` : ""}`);
}

/** Reports a failure in one line, and returns the exit status. */
function report(error: unknown, command: string | undefined): number {
  if (error instanceof ClosedPipe) return 0;
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof UsageError) {
    const topic = command && Object.hasOwn(COMMANDS, command) ? `${command} ` : "";
    say(`${message}${message.endsWith("?") ? " See" : "; see"} genoseek ${topic}--help`);
    return 2;
  }
  say(
    error instanceof GenoseekError || error instanceof Interrupted
      ? message
      : `unexpected error: ${message}`,
  );
  return error instanceof Interrupted ? error.status : 1;
}

silenceSdkNotice();
const words = commandLine();
// Output is written synchronously, so nothing is lost by not waiting for idle connections.
exit(await main(words).catch((error) => report(error, words[0])));
