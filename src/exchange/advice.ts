type Adviser = (error: Error) => string | undefined;

let adviser: Adviser | undefined;

/** Lets a part that most scripts do without explain errors in the log. */
export function provideAdvice(given: Adviser): void {
  adviser = given;
}

/** What to do about `error`, after a space, or nothing. */
export function adviceFor(error: Error): string {
  const advice = adviser?.(error);
  return advice ? ` ${advice}` : "";
}
