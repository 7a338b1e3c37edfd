type Adviser = (error: NodeJS.ErrnoException) => string | undefined;

const advisers: Adviser[] = [];

/** Lets a part that not every script has explain errors in the log. */
export function provideAdvice(adviser: Adviser): void {
  advisers.push(adviser);
}

/** What to do about `error`, if that is known. */
export function adviceFor(error: Error): string | undefined {
  return advisers.map((adviser) => adviser(error)).find(Boolean);
}
