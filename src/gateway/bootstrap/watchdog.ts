// What the program of a warm host's watchdog thread starts with.

/** Tells the build where this module is. */
export function moduleUrl(): string {
  return import.meta.url;
}

/** Imported on demand, since it starts to watch as it loads, and the build loads this module too. */
export async function runWatchdogThread(): Promise<void> {}
