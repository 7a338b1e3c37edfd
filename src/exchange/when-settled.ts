/**
 * Like `next(await value)`, but with no promise unless one is needed. A host can then answer in the turn in which the
 * request came.
 */
export function whenSettled<Value>(
  value: Value,
  next: (value: Awaited<Value>) => Promise<void> | undefined,
): Promise<void> | undefined {
  const isPending = typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === "function";
  return isPending ? Promise.resolve(value).then(next) : next(value as Awaited<Value>);
}
