#!/usr/bin/env bun
import { GenoseekError } from "../base/errors.ts";
import { commandLine, exit, silenceSdkNotice } from "../runtime/process.ts";
import { parseCommandLine, UsageError } from "./arguments.ts";
import { COMMANDS } from "./commands.ts";
import { help, RELEASE } from "./help.ts";
import { ClosedPipe, Interrupted, print, say } from "./terminal.ts";

async function main(words: string[]): Promise<void> {
  const [name, ...rest] = words;
  if (name === "--version" || name === "-V") return print(`genoseek ${RELEASE}\n`);
  if (name === "--help" || name === "-h" || name === "help") return print(help(rest[0]));
  if (name === undefined) throw new UsageError("no command was given");
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`${JSON.stringify(name)} is not a command`);
  }
  const command = COMMANDS[name];
  const line = parseCommandLine(command, rest);
  if (line.flags.help) return print(help(name));
  await command.run(line);
}

/** Reports a failure in one line, and returns the exit status. */
function report(error: unknown, command: string | undefined): number {
  if (error instanceof ClosedPipe) return 0;
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof UsageError) {
    const topic = command && Object.hasOwn(COMMANDS, command) ? `${command} ` : "";
    say(`${message}; see genoseek ${topic}--help`);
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
exit(await main(words).then(() => 0, (error) => report(error, words[0])));
