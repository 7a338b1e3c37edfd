/** A problem that the user can mend. The message says how, and no stack trace is shown. */
export class CliError extends Error {}
