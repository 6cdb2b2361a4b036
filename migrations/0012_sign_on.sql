-- Single sign-on, both ways: providers that sign people in to Roster, and applications that Roster signs them in to.

-- Set while it has the path that an admin or a source gave it, whatever its name.
ALTER TABLE namespaces ADD COLUMN official_path INTEGER NOT NULL DEFAULT 0;
UPDATE namespaces SET official_path = 1 WHERE official;

CREATE TABLE sign_in_providers (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  -- In its redirect address. Made from its first name, and never changed.
  slug TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  issuer TEXT NOT NULL,
  client_id TEXT NOT NULL,
  -- Sealed with SECRET_KEY.
  client_secret TEXT NOT NULL,
  -- A JSON array.
  allowed_domains TEXT NOT NULL,
  addresses_verified INTEGER NOT NULL,
  create_users INTEGER NOT NULL,
  gives_second_factor INTEGER NOT NULL,
  only_way_in INTEGER NOT NULL,
  -- JSON: its endpoints and keys, as they were last fetched.
  metadata TEXT NOT NULL,
  fetched_at INTEGER NOT NULL,
  -- Counts the edits, so that nothing is done on the strength of settings that have changed.
  revision INTEGER NOT NULL DEFAULT 0,
  created_by_id INTEGER,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);

-- Who keeps their password while the provider is the only way in.
CREATE TABLE password_users (
  provider_id INTEGER NOT NULL REFERENCES sign_in_providers (id) ON DELETE CASCADE,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  PRIMARY KEY (provider_id, user_id)
) WITHOUT ROWID;
CREATE INDEX password_users_by_user ON password_users (user_id);

CREATE TABLE sign_in_links (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  provider_id INTEGER NOT NULL REFERENCES sign_in_providers (id) ON DELETE CASCADE,
  subject TEXT NOT NULL,
  -- The one that the provider gave then, for people to tell whose account it is.
  address TEXT NOT NULL,
  -- Null once the user is deleted, so that signing in does not make them again.
  user_id INTEGER REFERENCES users (id) ON DELETE SET NULL,
  created_at INTEGER NOT NULL,
  UNIQUE (provider_id, subject),
  UNIQUE (user_id, provider_id)
);

-- The primary addresses of deleted users. No sign-in makes an account for one.
CREATE TABLE former_addresses (email TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT OR IGNORE INTO former_addresses (email)
SELECT details ->> 'email' FROM audit_events WHERE details ->> 'event_name' = 'user_removed';

-- Set when it began at a provider.
ALTER TABLE browser_sessions ADD COLUMN link_id INTEGER REFERENCES sign_in_links (id) ON DELETE CASCADE;
CREATE INDEX browser_sessions_by_link ON browser_sessions (link_id) WHERE link_id IS NOT NULL;

-- A browser that was sent to a provider and has not come back.
CREATE TABLE sign_in_attempts (
  -- Of the state together with the browser's secret.
  digest TEXT PRIMARY KEY,
  -- No foreign key: it lasts minutes, and counts only while the provider has this revision.
  provider_id INTEGER NOT NULL,
  revision INTEGER NOT NULL,
  intent TEXT NOT NULL,
  -- Where on this site the browser goes afterwards.
  next TEXT,
  created_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX sign_in_attempts_by_age ON sign_in_attempts (created_at);

CREATE TABLE applications (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL,
  client_id TEXT NOT NULL UNIQUE,
  -- Of the secret.
  digest TEXT NOT NULL,
  -- JSON arrays.
  redirect_uris TEXT NOT NULL,
  scopes TEXT NOT NULL,
  confidential INTEGER NOT NULL,
  -- To application_groups. It stays set when the last of those is deleted, and then no one gets in.
  limited INTEGER NOT NULL,
  revision INTEGER NOT NULL DEFAULT 0,
  created_by_id INTEGER,
  created_at INTEGER NOT NULL
);

CREATE TABLE application_groups (
  application_id INTEGER NOT NULL REFERENCES applications (id) ON DELETE CASCADE,
  group_id INTEGER NOT NULL REFERENCES namespaces (id) ON DELETE CASCADE,
  PRIMARY KEY (application_id, group_id)
) WITHOUT ROWID;
CREATE INDEX application_groups_by_group ON application_groups (group_id);

-- One sign-in to an application: its code, and then its newest pair of tokens.
CREATE TABLE authorizations (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  application_id INTEGER NOT NULL REFERENCES applications (id) ON DELETE CASCADE,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  -- That of the browser's session.
  link_id INTEGER REFERENCES sign_in_links (id) ON DELETE CASCADE,
  -- A JSON array, like access_scopes, which a refresh may make shorter.
  scopes TEXT NOT NULL,
  redirect_uri TEXT NOT NULL,
  code_challenge TEXT,
  nonce TEXT,
  proved_at INTEGER NOT NULL,
  code_digest TEXT NOT NULL UNIQUE,
  -- These five are null until the code is used. The line is the start that all its refresh tokens share.
  line_digest TEXT UNIQUE,
  refresh_digest TEXT,
  access_digest TEXT UNIQUE,
  access_scopes TEXT,
  access_expires_at INTEGER,
  -- Of the code, and once that is used, of the whole sign-in.
  expires_at INTEGER NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX authorizations_by_user ON authorizations (user_id, application_id);
CREATE INDEX authorizations_by_application ON authorizations (application_id);
CREATE INDEX authorizations_by_link ON authorizations (link_id);
CREATE INDEX authorizations_by_expiry ON authorizations (expires_at);

-- The RSA keys of ID tokens.
CREATE TABLE signing_keys (
  kid TEXT PRIMARY KEY,
  -- The public key, as a JWK.
  public_key TEXT NOT NULL,
  -- PKCS #8 in base64, sealed with SECRET_KEY. Only the key in use has it.
  private_key TEXT,
  -- Until when a replaced key is still published.
  expires_at INTEGER,
  created_at INTEGER NOT NULL
) WITHOUT ROWID;

UPDATE counters SET value = 12 WHERE name = 'schema';
