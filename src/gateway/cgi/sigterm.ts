let listener: (() => void) | undefined;
let listening = false;
let isExpected = false;

function listen(): void {
  if (listener && !listening) process.on("SIGTERM", listener);
  listening = true;
}

/** Has `action` run on SIGTERM, in place of the default of dying at once. */
export function onSigterm(action: () => void): void {
  listener = () => {
    if (!isExpected) action();
    isExpected = false;
  };
  listen();
}

/** Lets the next SIGTERM pass. */
export function expectSigterm(): void {
  isExpected = true;
  listen();
}

/**
 * Call it before a read or write that can wait for the client. Node runs no listener while such a call blocks, so the
 * process would ignore SIGTERM. Until the script next yields, the signal kills it instead.
 */
export function dieOnSigterm(): void {
  if (!listener || !listening || isExpected) return;
  listening = false;
  process.off("SIGTERM", listener);
  void Promise.resolve().then(listen);
}
