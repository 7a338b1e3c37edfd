// Two applications on one host need two names, or each logs the other's users out. A new name ends every login.
export const COOKIE_NAME = "tscgi_session";
