/** True on Cloudflare Workers, where a request may not wait for a read that another began. */
export const isolatesRequests: boolean =
  (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent ===
    "Cloudflare-Workers";
