/**
 * Whether `node:http` sends a request body that is a stream correctly. Bun up to 1.3 loses its length
 * and its last chunk. The command refuses so old a Bun, but a program that uses the library may not.
 */
export const canStreamRequests: boolean = !/^(0|1\.[0-3])\./.test(
  globalThis.process?.versions?.bun ?? "",
);
