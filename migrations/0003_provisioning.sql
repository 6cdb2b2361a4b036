-- Systems that may create and maintain users.

CREATE TABLE sources (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  -- The provider of the identities that it owns.
  name TEXT NOT NULL UNIQUE,
  kind TEXT NOT NULL,
  created_at INTEGER NOT NULL
);
