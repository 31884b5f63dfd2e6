import process from "node:process";

/** These keep Chromium off the network, apart from loopback. */
export const CHROMIUM_FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
];
