-- People and what they own.
-- Instants are milliseconds since 1970, dates are YYYY-MM-DD, flags are 0 or 1.
-- Growing lists of words (states, kinds) have no CHECK: changing one would need a table rebuild.

CREATE TABLE users (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  username TEXT NOT NULL COLLATE NOCASE UNIQUE,
  name TEXT NOT NULL,
  folded_name TEXT NOT NULL,
  -- A copy of the primary row in emails, which holds the uniqueness rule.
  email TEXT NOT NULL,
  unconfirmed_email TEXT,
  confirmed_at INTEGER,
  public_email TEXT,
  commit_email TEXT,
  -- What admins decided. state is derived from it and from identities.suspended.
  hold TEXT NOT NULL DEFAULT 'active',
  state TEXT NOT NULL DEFAULT 'active',
  admin INTEGER NOT NULL DEFAULT 0,
  bot INTEGER NOT NULL DEFAULT 0,
  external INTEGER NOT NULL DEFAULT 0,
  private_profile INTEGER NOT NULL DEFAULT 0,
  can_create_group INTEGER NOT NULL DEFAULT 1,
  projects_limit INTEGER NOT NULL DEFAULT 100000,
  theme_id INTEGER NOT NULL DEFAULT 3,
  color_scheme_id INTEGER NOT NULL DEFAULT 1,
  shared_runners_minutes_limit INTEGER,
  extra_shared_runners_minutes_limit INTEGER,
  plan TEXT,
  trial INTEGER NOT NULL DEFAULT 0,
  note TEXT,
  avatar TEXT,
  bio TEXT NOT NULL DEFAULT '',
  location TEXT NOT NULL DEFAULT '',
  organization TEXT NOT NULL DEFAULT '',
  job_title TEXT NOT NULL DEFAULT '',
  pronouns TEXT NOT NULL DEFAULT '',
  website_url TEXT NOT NULL DEFAULT '',
  skype TEXT NOT NULL DEFAULT '',
  linkedin TEXT NOT NULL DEFAULT '',
  twitter TEXT NOT NULL DEFAULT '',
  discord TEXT NOT NULL DEFAULT '',
  github TEXT NOT NULL DEFAULT '',
  password_hash TEXT,
  password_change_due INTEGER NOT NULL DEFAULT 0,
  two_factor_enabled INTEGER NOT NULL DEFAULT 0,
  failed_sign_ins INTEGER NOT NULL DEFAULT 0,
  locked_until INTEGER,
  sign_in_count INTEGER NOT NULL DEFAULT 0,
  current_sign_in_at INTEGER,
  current_sign_in_ip TEXT,
  last_sign_in_at INTEGER,
  last_sign_in_ip TEXT,
  last_activity_on TEXT,
  -- No foreign key: ids are never reused, and the creator may be deleted.
  created_by_id INTEGER,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);
CREATE INDEX users_by_name ON users (folded_name);
CREATE INDEX users_by_update ON users (updated_at);
CREATE INDEX users_by_activity ON users (last_activity_on) WHERE last_activity_on IS NOT NULL;
CREATE INDEX users_not_active ON users (id) WHERE state <> 'active';
CREATE INDEX users_admins ON users (id) WHERE admin = 1;
CREATE INDEX users_bots ON users (id) WHERE bot = 1;

-- Counting rows costs a read for each.
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

-- The suffixes of each folded name and username, so that a substring is a range of this table.
-- No foreign key, which would need a second index of the same size.
CREATE TABLE search_suffixes (
  suffix TEXT NOT NULL,
  user_id INTEGER NOT NULL,
  PRIMARY KEY (suffix, user_id)
) WITHOUT ROWID;

CREATE TABLE emails (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  email TEXT NOT NULL UNIQUE,
  is_primary INTEGER NOT NULL DEFAULT 0,
  confirmed_at INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX emails_by_user ON emails (user_id);

CREATE TABLE identities (
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  provider TEXT NOT NULL,
  extern_uid TEXT NOT NULL,
  folded_uid TEXT NOT NULL,
  saml_provider_id INTEGER,
  -- Set by the source whose name is the provider.
  suspended INTEGER NOT NULL DEFAULT 0,
  updated_at INTEGER NOT NULL,
  PRIMARY KEY (user_id, provider),
  UNIQUE (provider, folded_uid)
) WITHOUT ROWID;

-- Usernames are Unix logins: a source must not hand someone the home directory of a leaver.
CREATE TABLE former_usernames (
  username TEXT NOT NULL COLLATE NOCASE,
  user_id INTEGER NOT NULL,
  PRIMARY KEY (username, user_id)
) WITHOUT ROWID;

-- Who a deleted user was to a source, so that a rejoiner gets the same username and the same block.
CREATE TABLE former_identities (
  provider TEXT NOT NULL,
  folded_uid TEXT NOT NULL,
  user_id INTEGER NOT NULL,
  hold TEXT NOT NULL,
  PRIMARY KEY (provider, folded_uid, user_id)
) WITHOUT ROWID;

-- Here and below, source_id marks what a source added, and source_ref is the source's own id for it.
CREATE TABLE custom_attributes (
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  key TEXT NOT NULL,
  value TEXT NOT NULL,
  source_id INTEGER,
  PRIMARY KEY (user_id, key)
) WITHOUT ROWID;
CREATE INDEX custom_attributes_by_value ON custom_attributes (key, value);

-- An export writes a row as one statement, and D1 refuses statements over 100 KB. Hence pieces.
CREATE TABLE avatar_pieces (
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  position INTEGER NOT NULL,
  base64 TEXT NOT NULL,
  PRIMARY KEY (user_id, position)
);

CREATE TABLE statuses (
  user_id INTEGER PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
  emoji TEXT NOT NULL,
  message TEXT,
  availability TEXT NOT NULL,
  clear_at INTEGER
);
CREATE INDEX statuses_by_expiry ON statuses (clear_at) WHERE clear_at IS NOT NULL;

CREATE TABLE tokens (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  kind TEXT NOT NULL,
  -- SHA-256 of the secret, in hex.
  digest TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  description TEXT,
  -- JSON arrays.
  scopes TEXT NOT NULL,
  last_used_ips TEXT NOT NULL DEFAULT '[]',
  revoked INTEGER NOT NULL DEFAULT 0,
  expires_at INTEGER,
  -- The admin behind an impersonation token.
  issued_by_id INTEGER,
  -- The first token of a line of rotations; null on that token itself.
  family_id INTEGER,
  last_used_at INTEGER,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);
CREATE INDEX tokens_by_user ON tokens (user_id);
CREATE INDEX tokens_password_grants ON tokens (expires_at) WHERE kind = 'password_grant';

CREATE TABLE ssh_keys (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  title TEXT NOT NULL,
  -- The algorithm, a space and the base64 data.
  key TEXT NOT NULL,
  comment TEXT NOT NULL,
  fingerprint_md5 TEXT NOT NULL,
  fingerprint_sha256 TEXT NOT NULL UNIQUE,
  usage_type TEXT NOT NULL,
  expires_at INTEGER,
  source_id INTEGER,
  source_ref TEXT,
  created_at INTEGER NOT NULL
);
CREATE INDEX ssh_keys_by_user ON ssh_keys (user_id);
CREATE INDEX ssh_keys_by_md5 ON ssh_keys (fingerprint_md5);
CREATE UNIQUE INDEX ssh_keys_by_source ON ssh_keys (source_id, source_ref) WHERE source_id IS NOT NULL;

CREATE TABLE gpg_keys (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  fingerprint TEXT NOT NULL UNIQUE,
  -- SHA-256 of the armour, to tell the same text from the same key armoured otherwise.
  armor_digest TEXT NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX gpg_keys_by_user ON gpg_keys (user_id);

CREATE TABLE gpg_key_pieces (
  gpg_key_id INTEGER NOT NULL REFERENCES gpg_keys (id) ON DELETE CASCADE,
  position INTEGER NOT NULL,
  armor TEXT NOT NULL,
  PRIMARY KEY (gpg_key_id, position)
);

-- Users, groups and projects share one tree, so that one constraint keeps their paths apart.
CREATE TABLE namespaces (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  kind TEXT NOT NULL,
  full_path TEXT NOT NULL COLLATE NOCASE UNIQUE,
  path TEXT NOT NULL,
  -- Null for a user's namespace, which goes by its owner's name.
  name TEXT,
  owner_id INTEGER REFERENCES users (id) ON DELETE CASCADE,
  -- No foreign key: D1 stops cascades at ten levels, so a subtree is deleted by its lineage.
  parent_id INTEGER,
  visibility TEXT NOT NULL DEFAULT 'private',
  description TEXT,
  source_id INTEGER,
  source_ref TEXT,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);
CREATE UNIQUE INDEX namespaces_by_owner ON namespaces (owner_id) WHERE owner_id IS NOT NULL;
CREATE INDEX namespaces_by_parent ON namespaces (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX namespaces_by_kind ON namespaces (kind) WHERE kind <> 'user';
CREATE INDEX namespaces_not_private ON namespaces (visibility, kind) WHERE visibility <> 'private';
CREATE UNIQUE INDEX namespaces_by_source ON namespaces (source_id, kind, source_ref) WHERE source_id IS NOT NULL;

-- Each group and project with itself (distance 0) and with everything above it.
CREATE TABLE lineage (
  namespace_id INTEGER NOT NULL REFERENCES namespaces (id) ON DELETE CASCADE,
  ancestor_id INTEGER NOT NULL,
  distance INTEGER NOT NULL,
  PRIMARY KEY (namespace_id, ancestor_id)
) WITHOUT ROWID;
CREATE INDEX lineage_by_ancestor ON lineage (ancestor_id);

CREATE TABLE members (
  namespace_id INTEGER NOT NULL REFERENCES namespaces (id) ON DELETE CASCADE,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  access_level INTEGER NOT NULL,
  expires_on TEXT,
  source_id INTEGER,
  created_by_id INTEGER,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  PRIMARY KEY (namespace_id, user_id)
) WITHOUT ROWID;
CREATE INDEX members_by_user ON members (user_id);
CREATE INDEX members_owners ON members (namespace_id) WHERE access_level = 50;
CREATE INDEX members_by_expiry ON members (expires_on) WHERE expires_on IS NOT NULL;

-- GitLab's contribution events: creating, joining and leaving a project.
CREATE TABLE contributions (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  project_id INTEGER NOT NULL REFERENCES namespaces (id) ON DELETE CASCADE,
  action TEXT NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX contributions_by_user ON contributions (user_id);
CREATE INDEX contributions_by_project ON contributions (project_id);

-- What a user has used of a limit for a period. It outlives what was made, so deleting resets nothing.
CREATE TABLE allowance_uses (
  user_id INTEGER NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  allowance TEXT NOT NULL,
  expires_at INTEGER NOT NULL
);
CREATE INDEX allowance_uses_by_user ON allowance_uses (user_id, allowance, expires_at);
CREATE INDEX allowance_uses_by_expiry ON allowance_uses (expires_at);

INSERT INTO users (id, username, name, folded_name, email, admin, confirmed_at, created_at, updated_at)
VALUES (1, 'root', 'Administrator', 'administrator', 'root@roster.invalid', 1,
        unixepoch() * 1000, unixepoch() * 1000, unixepoch() * 1000);
INSERT INTO emails (user_id, email, is_primary, confirmed_at, created_at)
SELECT id, email, 1, confirmed_at, created_at FROM users;
INSERT INTO namespaces (kind, full_path, path, owner_id, created_at, updated_at)
SELECT 'user', username, username, id, created_at, updated_at FROM users;
INSERT INTO search_suffixes (suffix, user_id)
SELECT value, 1 FROM json_each('["root", "oot", "administrator", "dministrator", "ministrator", "inistrator",
  "nistrator", "istrator", "strator", "trator", "rator", "ator", "tor"]');
INSERT INTO counters (name, value) VALUES ('users', 1);
