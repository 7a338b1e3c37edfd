// An app has no source of its own for tscgi to build, so its NAME.cgi is built from this. `gateway/apps/` does the work.
export default {};
