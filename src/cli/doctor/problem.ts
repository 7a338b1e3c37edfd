/** Something that `tscgi doctor` found, and what to do about it. */
export interface Problem {
  what: string;
  fix: string;
}
