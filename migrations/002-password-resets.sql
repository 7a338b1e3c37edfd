ALTER TABLE users ADD COLUMN email TEXT NOT NULL DEFAULT '';
-- A session remembers this number, so raising it ends all of the account's logins.
ALTER TABLE users ADD COLUMN generation INTEGER NOT NULL DEFAULT 0;
CREATE TABLE resets (token_hash TEXT PRIMARY KEY, user INTEGER NOT NULL REFERENCES users, expires INTEGER NOT NULL);
