type Adviser = (error: Error) => string | undefined;

let adviser: Adviser | undefined;

/** Lets a part that most scripts do without explain errors in the log. */
export function provideAdvice(given: Adviser): void {
  adviser = given;
}

/** What to do about `error`, if that is known. */
export function adviceFor(error: Error): string | undefined {
  return adviser?.(error);
}
