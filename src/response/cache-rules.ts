/** Whether the header with this lower-case name is Cache-Control, or one that a CDN or nginx obeys in its place. */
export function isCacheRule(key: string): boolean {
  return key.endsWith("cache-control") || key === "surrogate-control" || key === "x-accel-expires";
}
