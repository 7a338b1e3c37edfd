/** Something that is wrong, and what to do about it. */
export interface Problem {
  what: string;
  fix: string;
}

export const BUILD_AGAIN = "Run tscgi build again, with the flags that you used before.";
