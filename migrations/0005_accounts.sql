-- Mail, the links in it, browser sign-ins and two-factor.

-- Holds no secret: a link is made when its mail is sent.
CREATE TABLE mail_outbox (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  purpose TEXT NOT NULL,
  address TEXT NOT NULL,
  -- What a notice is about, such as a key's fingerprint.
  detail TEXT,
  origin TEXT NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  -- Moved on before each attempt, so it is also the lease of the run that makes it.
  next_attempt_at INTEGER NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX mail_outbox_by_user ON mail_outbox (user_id);
CREATE INDEX mail_outbox_due ON mail_outbox (next_attempt_at);

-- Here and below, a digest is the SHA-256 of the secret, in hex.
CREATE TABLE mail_links (
  digest TEXT PRIMARY KEY,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  purpose TEXT NOT NULL,
  address TEXT NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX mail_links_by_user ON mail_links (user_id);
CREATE INDEX mail_links_by_expiry ON mail_links (expires_at);

CREATE TABLE browser_sessions (
  digest TEXT PRIMARY KEY,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  -- signed_in, or what is still to be given: code or new_password.
  stage TEXT NOT NULL DEFAULT 'signed_in',
  -- The seed of a two-factor set-up that was begun here, sealed with SECRET_KEY.
  offered_seed TEXT,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX browser_sessions_by_user ON browser_sessions (user_id);
CREATE INDEX browser_sessions_by_expiry ON browser_sessions (expires_at);

-- A row exactly when users.two_factor_enabled is set.
CREATE TABLE authenticators (
  user_id INTEGER PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
  -- Sealed with SECRET_KEY.
  seed TEXT NOT NULL,
  -- The 30-second step of the last code taken. Only a later one is taken again.
  last_step INTEGER NOT NULL
);

CREATE TABLE recovery_codes (
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  digest TEXT NOT NULL,
  PRIMARY KEY (user_id, digest)
) WITHOUT ROWID;

CREATE INDEX users_by_unconfirmed_email ON users (unconfirmed_email) WHERE unconfirmed_email IS NOT NULL;

-- Failed sign-ins and requests for links. Each writes here, so its time does not tell whether the account exists.
INSERT INTO counters (name, value) VALUES ('unproven_requests', 0);
