-- Roster's database. Generated from migrations/ by `npm run schema`: do not edit.
--
-- To load it into an empty database: npx wrangler d1 execute DB --local --file schema.sql

-- wrangler's record of applied migrations, so that it applies only later ones.
CREATE TABLE IF NOT EXISTS d1_migrations (
  id         INTEGER PRIMARY KEY AUTOINCREMENT,
  name       TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
);

-- migrations/0001_directory.sql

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

INSERT INTO d1_migrations (name) VALUES ('0001_directory.sql');

-- migrations/0002_events.sql

-- The audit trail, system hooks and their outbox. Rows are written in the batch of the change they tell of.

-- No foreign keys: the trail outlives everyone in it.
CREATE TABLE audit_events (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  author_id INTEGER,
  entity_type TEXT NOT NULL,
  entity_id INTEGER NOT NULL,
  -- The JSON object that the API shows.
  details TEXT NOT NULL,
  -- Never earlier than that of a lower id, so a span of time is a range of ids.
  created_at INTEGER NOT NULL
);
CREATE INDEX audit_events_by_entity ON audit_events (entity_type, entity_id);
CREATE INDEX audit_events_by_time ON audit_events (created_at);
CREATE INDEX audit_events_of_rare_types ON audit_events (entity_type) WHERE entity_type <> 'User';

CREATE TABLE hooks (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  -- JSON: what the API shows.
  profile TEXT NOT NULL,
  -- JSON, sealed with SECRET_KEY: the whole URL, both tokens, and the values of variables and headers.
  destination TEXT NOT NULL,
  -- One run at a time delivers to a hook, which keeps its events in order.
  lease_holder TEXT,
  -- Without a holder, when the hook was last served.
  leased_until INTEGER NOT NULL DEFAULT 0,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);

-- One event for one hook. Ids are in the order of commit.
CREATE TABLE hook_deliveries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  -- No foreign key: a week of events can be more than one statement may delete. The sweep takes them.
  hook_id INTEGER NOT NULL,
  -- Stays the same across attempts, so that a receiver can drop repeats.
  message_id TEXT NOT NULL,
  payload TEXT NOT NULL,
  -- The base URL at the time of the change; a cron run has no request to take it from.
  origin TEXT NOT NULL,
  state TEXT NOT NULL DEFAULT 'waiting',
  -- Both null until an attempt fails.
  failing_since INTEGER,
  retry_at INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX hook_deliveries_by_hook ON hook_deliveries (hook_id, state);
CREATE INDEX hook_deliveries_by_age ON hook_deliveries (state, created_at);
CREATE INDEX hook_deliveries_set_aside ON hook_deliveries (hook_id, retry_at) WHERE state = 'set_aside';

CREATE TABLE hook_attempts (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  delivery_id INTEGER NOT NULL REFERENCES hook_deliveries (id) ON DELETE CASCADE,
  hook_id INTEGER NOT NULL,
  -- As the API showed it at the time.
  url TEXT NOT NULL,
  -- Null when no answer came. Then response holds the reason.
  status INTEGER,
  response TEXT NOT NULL,
  duration_ms INTEGER NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX hook_attempts_by_delivery ON hook_attempts (delivery_id);
CREATE INDEX hook_attempts_by_hook ON hook_attempts (hook_id);

INSERT INTO d1_migrations (name) VALUES ('0002_events.sql');

-- migrations/0003_provisioning.sql

-- Systems that may create and maintain users, and what they have sent.
-- Nothing has a foreign key to sources: what a source left stays for its successor of the same name.

CREATE TABLE sources (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  -- The provider of the identities that it owns.
  name TEXT NOT NULL UNIQUE,
  kind TEXT NOT NULL,
  -- SHA-256 of the secret, in hex.
  digest TEXT NOT NULL UNIQUE,
  -- The secret sealed with SECRET_KEY. Only for a source that signs: the others send the secret itself.
  sealed TEXT,
  -- The same two for the secret before the last rotation.
  previous_digest TEXT,
  previous_sealed TEXT,
  previous_expires_at INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX sources_by_previous_digest ON sources (previous_digest);

-- A source that is made again gets its id back, and with it the groups, keys and memberships that it added.
CREATE TABLE former_sources (
  name TEXT NOT NULL,
  kind TEXT NOT NULL,
  id INTEGER NOT NULL,
  PRIMARY KEY (name, kind)
) WITHOUT ROWID;

-- Holds no bodies: they can carry passwords and private keys.
CREATE TABLE source_deliveries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  source_id INTEGER NOT NULL,
  message_id TEXT,
  event TEXT NOT NULL,
  external_id TEXT,
  status INTEGER NOT NULL,
  outcome TEXT NOT NULL,
  -- Why it was refused or ignored.
  reason TEXT,
  user_id INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX source_deliveries_by_source ON source_deliveries (source_id);
CREATE INDEX source_deliveries_by_message ON source_deliveries (source_id, message_id) WHERE message_id IS NOT NULL;

-- The newest news of each thing that a source has named, kept for good so that events may come in any order.
CREATE TABLE source_timelines (
  source_id INTEGER NOT NULL,
  -- user, key, group, project, member or merge_request.
  topic TEXT NOT NULL,
  -- The source's id for it.
  ref TEXT NOT NULL,
  -- Counts the writes, so that a change can tell whether another came after its read.
  version INTEGER NOT NULL,
  -- The time of the newest record.
  recorded_at INTEGER,
  -- Decides between two records with one timestamp: the lower wins.
  record_rank TEXT,
  -- JSON: a digest of each profile field that the record gave.
  supplied TEXT,
  -- The username at a GitLab, whose key events name no other id.
  login TEXT COLLATE NOCASE,
  -- The time of the newest suspension or resumption, and which of the two it was.
  standing_at INTEGER,
  suspended INTEGER NOT NULL DEFAULT 0,
  deleted_at INTEGER,
  PRIMARY KEY (source_id, topic, ref)
) WITHOUT ROWID;
CREATE INDEX source_timelines_by_login ON source_timelines (source_id, login) WHERE login IS NOT NULL;

-- Who is an assignee or a reviewer of each open merge request. By the source's ids, so it may come before the user.
CREATE TABLE merge_request_duties (
  source_id INTEGER NOT NULL,
  merge_request TEXT NOT NULL,
  role TEXT NOT NULL,
  extern_uid TEXT NOT NULL,
  PRIMARY KEY (source_id, merge_request, role, extern_uid)
) WITHOUT ROWID;
CREATE INDEX merge_request_duties_by_user ON merge_request_duties (source_id, extern_uid);

INSERT INTO d1_migrations (name) VALUES ('0003_provisioning.sql');

-- migrations/0004_scim.sql

-- What SCIM sources have said of their users and groups, so that it comes back as it was sent.
-- document is the JSON of a resource's writable attributes. folded is the same with its texts folded, for filters.

-- A source's users in a stable order.
CREATE INDEX identities_by_provider ON identities (provider);

-- A user whom an admin linked has no row until the source first writes.
CREATE TABLE scim_users (
  user_id INTEGER NOT NULL,
  provider TEXT NOT NULL,
  -- These three are null for an admin whom the source deleted, and who was suspended instead.
  folded_name TEXT,
  document TEXT,
  folded TEXT,
  -- Counts the writes, so that a change can tell whether another came after its read.
  version INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  PRIMARY KEY (user_id, provider),
  UNIQUE (provider, folded_name),
  FOREIGN KEY (user_id, provider) REFERENCES identities (user_id, provider) ON DELETE CASCADE
);

-- The folded values of emails, which Entra looks users up by.
CREATE TABLE scim_emails (
  user_id INTEGER NOT NULL,
  provider TEXT NOT NULL,
  folded_email TEXT NOT NULL,
  PRIMARY KEY (user_id, provider, folded_email),
  FOREIGN KEY (user_id, provider) REFERENCES identities (user_id, provider) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE INDEX scim_emails_by_value ON scim_emails (provider, folded_email);

-- The last identity of each userName that came without an externalId. It outlives the user, so that a block does.
CREATE TABLE scim_name_holders (
  provider TEXT NOT NULL,
  folded_name TEXT NOT NULL,
  extern_uid TEXT NOT NULL,
  PRIMARY KEY (provider, folded_name)
) WITHOUT ROWID;

CREATE TABLE scim_groups (
  namespace_id INTEGER PRIMARY KEY REFERENCES namespaces (id) ON DELETE CASCADE,
  source_id INTEGER NOT NULL,
  folded_name TEXT NOT NULL,
  external_id TEXT,
  document TEXT NOT NULL,
  folded TEXT NOT NULL,
  version INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  UNIQUE (source_id, folded_name)
);
CREATE INDEX scim_groups_by_source ON scim_groups (source_id);
CREATE INDEX scim_groups_by_external_id ON scim_groups (source_id, external_id) WHERE external_id IS NOT NULL;

INSERT INTO d1_migrations (name) VALUES ('0004_scim.sql');

-- migrations/0005_accounts.sql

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

INSERT INTO d1_migrations (name) VALUES ('0005_accounts.sql');

-- migrations/0006_access.sql

-- What keeps access away once it is taken, and who set up what.

-- The number of the last migration applied. Each later one raises it.
INSERT INTO counters (name, value) VALUES ('schema', 6);

-- The next three tables hold what people decided and no source may undo.
-- They have no foreign key to users, since a rejoiner takes their rows over.

CREATE TABLE member_limits (
  user_id INTEGER NOT NULL,
  namespace_id INTEGER NOT NULL REFERENCES namespaces (id) ON DELETE CASCADE,
  -- The level that a person chose, 0 for a removal, or null to follow the source.
  access_level INTEGER,
  expires_on TEXT,
  -- The level that the source last asked for.
  given_level INTEGER NOT NULL,
  -- Set while the source asks for the membership.
  source_id INTEGER,
  PRIMARY KEY (user_id, namespace_id)
) WITHOUT ROWID;
CREATE INDEX member_limits_by_namespace ON member_limits (namespace_id);

CREATE TABLE removed_keys (
  id INTEGER PRIMARY KEY,
  user_id INTEGER NOT NULL,
  fingerprint_sha256 TEXT NOT NULL,
  UNIQUE (user_id, fingerprint_sha256)
);

-- What admins set. Null where they have not.
CREATE TABLE user_limits (
  user_id INTEGER PRIMARY KEY,
  external INTEGER NOT NULL DEFAULT 0,
  can_create_group INTEGER,
  projects_limit INTEGER
);

-- Set while this source says that the user is external.
ALTER TABLE identities ADD COLUMN external INTEGER NOT NULL DEFAULT 0;

-- The digest is that of the word true.
UPDATE identities SET external = 1
WHERE user_id IN (SELECT id FROM users WHERE external) AND EXISTS (
  SELECT 1 FROM sources s JOIN source_timelines t ON t.source_id = s.id AND t.topic = 'user'
  WHERE s.name = identities.provider AND t.ref = identities.folded_uid AND t.supplied ->> 'external' = 'b5bea41b6c623f7c');

INSERT INTO user_limits (user_id, external, can_create_group, projects_limit)
SELECT id, external, iif(external, NULL, can_create_group), iif(external, NULL, projects_limit) FROM users
WHERE iif(external, NOT EXISTS (SELECT 1 FROM identities i WHERE i.user_id = users.id AND i.external),
          NOT can_create_group OR projects_limit <> 100000);

CREATE INDEX former_identities_by_user ON former_identities (user_id);

-- Someone whom another party deleted comes back blocked.
UPDATE former_identities SET hold = 'blocked'
WHERE hold <> 'banned' AND EXISTS (
  SELECT 1 FROM audit_events WHERE entity_type = 'User' AND entity_id = former_identities.user_id
  AND details ->> 'event_name' = 'user_removed' AND details ->> 'source' IS NOT former_identities.provider);

-- Set when members have raised their own level or put off their own expiry.
ALTER TABLE members ADD COLUMN self_raised INTEGER NOT NULL DEFAULT 0;

-- Set on a group that a GitLab has named only in a membership, which gives no more than the last part of a path.
ALTER TABLE namespaces ADD COLUMN unplaced INTEGER NOT NULL DEFAULT 0;

UPDATE namespaces SET unplaced = 1
WHERE kind = 'group' AND source_ref IS NOT NULL AND parent_id IS NULL
AND NOT EXISTS (SELECT 1 FROM namespaces inside WHERE inside.parent_id = namespaces.id AND inside.source_id IS NOT NULL)
AND EXISTS (SELECT 1 FROM source_timelines t WHERE t.source_id = namespaces.source_id AND t.topic = 'group'
            AND t.ref = lower(namespaces.source_ref) AND t.recorded_at IS NULL);

-- The time of the newest record that was refused, with its number of keys and the sum of its levels.
-- Each of the two is null if that list could not be read.
ALTER TABLE source_timelines ADD COLUMN refused_at INTEGER;
ALTER TABLE source_timelines ADD COLUMN refused_keys INTEGER;
ALTER TABLE source_timelines ADD COLUMN refused_levels INTEGER;

-- A time in the future would make every true event stale until then.
UPDATE source_timelines SET
  recorded_at = iif(recorded_at > unixepoch() * 1000, 0, recorded_at),
  standing_at = iif(standing_at > unixepoch() * 1000, suspended * unixepoch() * 1000, standing_at),
  deleted_at = min(deleted_at, unixepoch() * 1000)
WHERE max(coalesce(recorded_at, 0), coalesce(standing_at, 0), coalesce(deleted_at, 0)) > (unixepoch() + 300) * 1000;

-- How many notices this mail stands for. detail then has a line for each of the first few.
ALTER TABLE mail_outbox ADD COLUMN notices INTEGER NOT NULL DEFAULT 1;

ALTER TABLE browser_sessions ADD COLUMN created_at INTEGER NOT NULL DEFAULT 0;
-- When the password was last given in this browser.
ALTER TABLE browser_sessions ADD COLUMN proved_at INTEGER NOT NULL DEFAULT 0;
ALTER TABLE browser_sessions ADD COLUMN address TEXT;

UPDATE browser_sessions SET created_at = expires_at - 86400000, proved_at = expires_at - 86400000
WHERE stage = 'signed_in';

-- Only these count towards the bound on dead tokens, so that older ones stay readable.
ALTER TABLE tokens ADD COLUMN prunable INTEGER NOT NULL DEFAULT 0;

-- No foreign keys: ids are never reused, and the creator may be deleted.
ALTER TABLE tokens ADD COLUMN created_by_id INTEGER;
ALTER TABLE sources ADD COLUMN created_by_id INTEGER;
ALTER TABLE hooks ADD COLUMN created_by_id INTEGER;

UPDATE tokens SET created_by_id = made.by_id
FROM (SELECT details ->> 'target_id' AS id, coalesce(details ->> 'impersonated_by_id', author_id) AS by_id
      FROM audit_events WHERE details ->> 'event_name' IN ('token_added', 'token_rotated')) made
WHERE tokens.id = made.id;

UPDATE tokens SET created_by_id = (SELECT first.created_by_id FROM tokens first WHERE first.id = tokens.family_id)
WHERE family_id IS NOT NULL AND created_by_id = user_id;

UPDATE sources SET created_by_id = (
  SELECT coalesce(details ->> 'impersonated_by_id', author_id) FROM audit_events
  WHERE entity_type = 'Gitlab::Audit::InstanceScope' AND details ->> 'event_name' = 'source_added'
  AND details ->> 'target_id' = sources.id ORDER BY id DESC LIMIT 1);

UPDATE hooks SET created_by_id = (
  SELECT coalesce(details ->> 'impersonated_by_id', author_id) FROM audit_events
  WHERE entity_type = 'Gitlab::Audit::InstanceScope' AND details ->> 'event_name' = 'hook_added'
  AND details ->> 'target_id' = hooks.id);

CREATE INDEX audit_events_by_author ON audit_events (author_id) WHERE author_id IS NOT NULL;
-- The events of memberships belong to the group or project. This finds them by the member.
CREATE INDEX audit_events_by_member ON audit_events (json_extract(details, '$.target_id'))
WHERE entity_type <> 'User' AND json_extract(details, '$.target_type') = 'User';

INSERT INTO d1_migrations (name) VALUES ('0006_access.sql');

-- migrations/0007_groups_and_input.sql

-- Settings of groups and projects, and the forms in which text is found.

-- A JSON object of the settings that were sent. Null when none were.
ALTER TABLE namespaces ADD COLUMN settings TEXT;
-- When the group began to require two-factor, and its grace in milliseconds. Null while it does not.
ALTER TABLE namespaces ADD COLUMN two_factor_since INTEGER;
ALTER TABLE namespaces ADD COLUMN two_factor_grace INTEGER;
CREATE INDEX namespaces_with_two_factor ON namespaces (two_factor_since) WHERE two_factor_since > 0;

-- Set when whoever added the member was an admin then.
ALTER TABLE members ADD COLUMN by_admin INTEGER NOT NULL DEFAULT 0;
UPDATE members SET by_admin = 1 WHERE created_by_id IN (SELECT id FROM users WHERE admin = 1);

-- On a token made by rotation, the longest term in days that a non-admin may give its successor.
ALTER TABLE tokens ADD COLUMN line_days INTEGER;

-- The name as a search compares it. Null for a name in ASCII, which needs only lower case.
-- The Worker fills it in for older rows, a step at a time. The two indexes hold those still to do.
ALTER TABLE users ADD COLUMN search_name TEXT;
ALTER TABLE namespaces ADD COLUMN search_name TEXT;
CREATE INDEX users_by_search_name ON users (search_name) WHERE search_name IS NOT NULL;
CREATE INDEX users_to_fold ON users (id) WHERE search_name IS NULL AND length(name) <> length(CAST(name AS BLOB));
CREATE INDEX namespaces_to_fold ON namespaces (id)
WHERE search_name IS NULL AND length(name) <> length(CAST(name AS BLOB));

-- Invisible characters leave addresses and ids, except where another row has the visible form already.
CREATE TABLE visible_texts (stored TEXT PRIMARY KEY, visible TEXT);

INSERT OR IGNORE INTO visible_texts (stored)
SELECT email FROM emails WHERE length(email) <> length(CAST(email AS BLOB))
UNION ALL SELECT unconfirmed_email FROM users WHERE length(unconfirmed_email) <> length(CAST(unconfirmed_email AS BLOB))
UNION ALL SELECT folded_uid FROM identities WHERE length(folded_uid) <> length(CAST(folded_uid AS BLOB))
UNION ALL SELECT folded_uid FROM former_identities WHERE length(folded_uid) <> length(CAST(folded_uid AS BLOB));

INSERT OR IGNORE INTO visible_texts (stored)
SELECT ref FROM source_timelines WHERE length(ref) <> length(CAST(ref AS BLOB))
UNION ALL SELECT folded_name FROM scim_users WHERE length(folded_name) <> length(CAST(folded_name AS BLOB))
UNION ALL SELECT folded_name FROM scim_name_holders WHERE length(folded_name) <> length(CAST(folded_name AS BLOB))
UNION ALL SELECT folded_email FROM scim_emails WHERE length(folded_email) <> length(CAST(folded_email AS BLOB));

-- SCIM's filters compare these. The pattern is a rough one, which keeps most documents out.
INSERT OR IGNORE INTO visible_texts (stored)
SELECT text FROM (SELECT folded AS text FROM scim_users UNION ALL SELECT folded FROM scim_groups
                  UNION ALL SELECT folded_name FROM scim_groups UNION ALL SELECT external_id FROM scim_groups)
WHERE text GLOB char(42, 91, 173, 847, 1564, 4447, 45, 6159, 8203, 45, 8303, 12644, 65024, 45, 65528, 113824, 45, 921599, 93, 42);

-- The first list is always dropped. The second, of joiners and selectors, spells words in scripts from U+0600 on.
UPDATE visible_texts SET visible = (
  WITH RECURSIVE walk (kept, rest) AS (
    SELECT '', stored
    UNION ALL
    SELECT kept || CASE
      WHEN rest GLOB char(91, 173, 847, 1564, 4447, 4448, 6068, 6069, 8203, 8206, 8207, 8234, 45, 8238, 93, 42)
        OR rest GLOB char(91, 8288, 45, 8303, 12644, 65279, 65440, 65520, 45, 65528, 93, 42)
        OR rest GLOB char(91, 113824, 45, 113827, 119155, 45, 119162, 93, 42) THEN ''
      WHEN rest GLOB char(91, 6155, 45, 6159, 8204, 8205, 65024, 45, 65039, 917504, 45, 921599, 93, 42)
        AND coalesce(unicode(substr(kept, -1)), 0) < 1536 THEN ''
      ELSE substr(rest, 1, 1) END, substr(rest, 2)
    FROM walk WHERE rest <> '')
  SELECT trim(kept) FROM walk WHERE rest = '');

DELETE FROM visible_texts WHERE visible IN (stored, '');

UPDATE OR IGNORE identities SET folded_uid = (SELECT visible FROM visible_texts WHERE stored = folded_uid)
WHERE folded_uid IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE former_identities SET folded_uid = (SELECT visible FROM visible_texts WHERE stored = folded_uid)
WHERE folded_uid IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE source_timelines SET ref = (SELECT visible FROM visible_texts WHERE stored = ref)
WHERE ref IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE scim_name_holders SET folded_name = (SELECT visible FROM visible_texts WHERE stored = folded_name)
WHERE folded_name IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE scim_users SET folded_name = (SELECT visible FROM visible_texts WHERE stored = folded_name)
WHERE folded_name IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE scim_emails SET folded_email = (SELECT visible FROM visible_texts WHERE stored = folded_email)
WHERE folded_email IN (SELECT stored FROM visible_texts);
UPDATE scim_users SET folded = (SELECT visible FROM visible_texts WHERE stored = folded)
WHERE folded IN (SELECT stored FROM visible_texts);
UPDATE OR IGNORE scim_groups SET folded = (SELECT visible FROM visible_texts WHERE stored = folded),
  folded_name = coalesce((SELECT visible FROM visible_texts WHERE stored = folded_name), folded_name),
  external_id = coalesce((SELECT visible FROM visible_texts WHERE stored = external_id), external_id)
WHERE folded IN (SELECT stored FROM visible_texts);

UPDATE OR IGNORE emails SET email = (SELECT visible FROM visible_texts WHERE stored = email)
WHERE email IN (SELECT stored FROM visible_texts);

DELETE FROM visible_texts WHERE stored IN (SELECT email FROM emails);

UPDATE users SET
  email = coalesce((SELECT visible FROM visible_texts WHERE stored = email), email),
  public_email = coalesce((SELECT visible FROM visible_texts WHERE stored = public_email), public_email),
  commit_email = coalesce((SELECT visible FROM visible_texts WHERE stored = commit_email), commit_email),
  unconfirmed_email = coalesce((SELECT visible FROM visible_texts WHERE stored = unconfirmed_email), unconfirmed_email)
WHERE EXISTS (SELECT 1 FROM visible_texts WHERE stored IN (email, public_email, commit_email, unconfirmed_email));

DROP TABLE visible_texts;

UPDATE counters SET value = 7 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0007_groups_and_input.sql');

-- migrations/0008_operations.sql

-- What it takes to retry a change, to change SECRET_KEY, and to see what fails.

-- One row for each recent batch that wrote. A batch that is sent again fails here if it has been applied.
-- An id is the time in milliseconds and then random digits, so the old ones are a range.
CREATE TABLE receipts (id TEXT PRIMARY KEY) WITHOUT ROWID;

-- A sealed value starts with a mark of its key, so those of another key are two ranges of this.
CREATE INDEX authenticators_by_seed ON authenticators (seed);

-- Why the last attempt failed. The code is Cloudflare's, if it gave one.
ALTER TABLE mail_outbox ADD COLUMN error TEXT;
ALTER TABLE mail_outbox ADD COLUMN error_code TEXT;
-- When it was given up. Its next attempt is then never due.
ALTER TABLE mail_outbox ADD COLUMN failed_at INTEGER;
-- Set when anyone could have asked for it, so that its fate is not for strangers to see.
ALTER TABLE mail_outbox ADD COLUMN is_asked_for INTEGER NOT NULL DEFAULT 0;
UPDATE mail_outbox SET is_asked_for = 1 WHERE purpose IN ('reset_password', 'confirm_address');
CREATE INDEX mail_outbox_failing ON mail_outbox (is_asked_for) WHERE error IS NOT NULL;
CREATE INDEX mail_outbox_failed ON mail_outbox (failed_at) WHERE failed_at IS NOT NULL;

-- When the Cron Trigger last ran, or 0, and since when it has been expected to.
INSERT INTO counters (name, value) VALUES ('cron_ran_at', 0), ('cron_expected_since', unixepoch() * 1000);

UPDATE counters SET value = 8 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0008_operations.sql');

-- migrations/0009_hosts_and_end_dates.sql

-- Who may log in where, and until when.

-- The admins' end date for a user. No foreign key: someone who is provisioned again takes it over.
CREATE TABLE end_dates (user_id INTEGER PRIMARY KEY, expires_on TEXT);
-- A source's.
ALTER TABLE identities ADD COLUMN expires_on TEXT;
-- The earliest of those. The user is blocked from the start of that day.
ALTER TABLE users ADD COLUMN expires_on TEXT;
-- What has been done about that date: 0 nothing, 1 the user was told, 2 its arrival was recorded.
ALTER TABLE users ADD COLUMN expiry_stage INTEGER NOT NULL DEFAULT 0;
CREATE INDEX users_by_expiry ON users (expires_on) WHERE expires_on IS NOT NULL;
CREATE INDEX users_by_expiry_stage ON users (expiry_stage, expires_on) WHERE expires_on IS NOT NULL;
DROP INDEX users_not_active;
CREATE INDEX users_maybe_not_active ON users (id) WHERE state <> 'active' OR expires_on IS NOT NULL;
-- The earliest date in the newest records that were refused.
ALTER TABLE source_timelines ADD COLUMN refused_expires_on TEXT;

-- Random, so that a host can tell when an id was given out again. Older users go by their created_at instead,
-- which spares writing every row and is the same after restoring an older backup.
ALTER TABLE users ADD COLUMN lasting_id TEXT;

CREATE TABLE host_groups (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL COLLATE NOCASE UNIQUE,
  description TEXT NOT NULL,
  -- Of the secret, and of the one before the last rotation.
  digest TEXT NOT NULL UNIQUE,
  previous_digest TEXT,
  previous_expires_at INTEGER,
  created_by_id INTEGER,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);
CREATE INDEX host_groups_by_previous_digest ON host_groups (previous_digest);

-- To a group or to a user.
CREATE TABLE host_grants (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  host_group_id INTEGER NOT NULL REFERENCES host_groups (id) ON DELETE CASCADE,
  group_id INTEGER REFERENCES namespaces (id) ON DELETE CASCADE,
  user_id INTEGER REFERENCES users (id) ON DELETE CASCADE,
  min_access_level INTEGER,
  sudo INTEGER NOT NULL,
  expires_on TEXT,
  -- An admin accepted that Owners who are not admins decide who gets in.
  delegated INTEGER NOT NULL,
  created_by_id INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX host_grants_by_host_group ON host_grants (host_group_id, user_id);
CREATE INDEX host_grants_by_group ON host_grants (group_id);
CREATE INDEX host_grants_by_user ON host_grants (user_id);

-- What each host says of itself.
CREATE TABLE hosts (
  host_group_id INTEGER NOT NULL REFERENCES host_groups (id) ON DELETE CASCADE,
  name TEXT NOT NULL,
  address TEXT,
  problem TEXT,
  synced_at INTEGER NOT NULL,
  PRIMARY KEY (host_group_id, name)
) WITHOUT ROWID;
CREATE INDEX hosts_by_sync ON hosts (synced_at);

-- The digest of the list of accounts as it was last made. It holds until the next audit event, or valid_until.
CREATE TABLE host_lists (
  host_group_id INTEGER NOT NULL REFERENCES host_groups (id) ON DELETE CASCADE,
  with_keys INTEGER NOT NULL,
  digest TEXT NOT NULL,
  last_event_id INTEGER NOT NULL,
  valid_until INTEGER NOT NULL,
  PRIMARY KEY (host_group_id, with_keys)
) WITHOUT ROWID;

UPDATE counters SET value = 9 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0009_hosts_and_end_dates.sql');

-- migrations/0010_imports.sql

-- Imports from a spreadsheet or a GitLab, and adoption.

-- Until then the source may link people and groups that it did not make.
ALTER TABLE sources ADD COLUMN adopts_until INTEGER;
-- The GitLab that imports read. The token is sealed with SECRET_KEY.
ALTER TABLE sources ADD COLUMN upstream_url TEXT;
ALTER TABLE sources ADD COLUMN upstream_token TEXT;
ALTER TABLE sources ADD COLUMN sync_minutes INTEGER;
-- When the last sync began, and whether it failed or waits for an admin.
ALTER TABLE sources ADD COLUMN synced_at INTEGER;
ALTER TABLE sources ADD COLUMN sync_problem TEXT;
-- By the GitLab's clock, when the newest finished import began to read it. Older events are stale.
ALTER TABLE sources ADD COLUMN pulled_at INTEGER;
-- The newest applied import that listed everyone. Older ones change nothing.
ALTER TABLE sources ADD COLUMN full_import_id INTEGER;

-- When the newest event arrived, by the clock here.
ALTER TABLE source_timelines ADD COLUMN heard_at INTEGER;

-- Set while it has the name and path that admins or sources gave it.
ALTER TABLE namespaces ADD COLUMN official INTEGER NOT NULL DEFAULT 0;

UPDATE namespaces SET official = 1
WHERE kind = 'group' AND (source_id IS NOT NULL OR EXISTS (
  SELECT 1 FROM audit_events e JOIN users u ON u.id = e.author_id WHERE e.entity_type = 'Group'
  AND e.entity_id = namespaces.id AND e.details ->> 'event_name' = 'group_added' AND u.admin))
AND NOT EXISTS (
  SELECT 1 FROM audit_events e WHERE e.entity_type = 'Group' AND e.entity_id = namespaces.id
  AND e.details ->> 'change' IN ('name', 'path') AND e.author_id IS NOT NULL
  AND e.author_id NOT IN (SELECT id FROM users WHERE admin = 1));

CREATE TABLE imports (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  source_id INTEGER NOT NULL,
  phase TEXT NOT NULL,
  -- Counts the steps, so that of two runs which take the same one only one commits.
  version INTEGER NOT NULL DEFAULT 0,
  -- JSON: what was asked for, how the file was read, and how far it has come.
  details TEXT NOT NULL,
  -- When the next step is due. Null while there is none to take.
  due_at INTEGER,
  -- Later than that of any earlier import of the source.
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL,
  -- From then on it is not shown, and its rows are removed a step at a time.
  expires_at INTEGER NOT NULL
);
CREATE INDEX imports_by_source ON imports (source_id);
CREATE INDEX imports_due ON imports (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX imports_by_expiry ON imports (expires_at);

-- One person or group each.
CREATE TABLE import_rows (
  import_id INTEGER NOT NULL REFERENCES imports (id),
  -- What it is about: row, missing, user or group, with its line or id.
  topic TEXT NOT NULL,
  ref TEXT NOT NULL,
  id INTEGER PRIMARY KEY,
  -- JSON: the checked values of the columns that are used.
  entry TEXT NOT NULL,
  -- 0 until it is previewed, then its place in the order of applying. Null when nothing is left to do.
  turn INTEGER DEFAULT 0,
  action TEXT,
  user_id INTEGER,
  username TEXT COLLATE NOCASE,
  -- Why it is refused.
  reason TEXT,
  -- JSON: what changes, and what the admin should know.
  finding TEXT,
  UNIQUE (import_id, topic, ref)
);
CREATE INDEX import_rows_in_order ON import_rows (import_id);
CREATE INDEX import_rows_by_turn ON import_rows (import_id, turn) WHERE turn IS NOT NULL;
CREATE INDEX import_rows_by_user ON import_rows (import_id, user_id) WHERE user_id IS NOT NULL;
CREATE INDEX import_rows_by_username ON import_rows (import_id, username) WHERE username IS NOT NULL;

-- The users whom a refused row may mean, and who are therefore not missing.
CREATE TABLE import_mentions (
  import_id INTEGER NOT NULL REFERENCES imports (id),
  user_id INTEGER NOT NULL,
  UNIQUE (import_id, user_id)
);

-- The keys and memberships that a GitLab gave for each of its users.
CREATE TABLE import_holdings (
  import_id INTEGER NOT NULL REFERENCES imports (id),
  user_ref TEXT NOT NULL,
  topic TEXT NOT NULL,
  -- The id of the key or the group.
  ref TEXT NOT NULL,
  -- JSON. Null for one that is gone.
  holding TEXT,
  UNIQUE (import_id, user_ref, topic, ref)
);

-- What is still to be asked of a GitLab.
CREATE TABLE import_requests (
  id INTEGER PRIMARY KEY,
  import_id INTEGER NOT NULL REFERENCES imports (id),
  resource TEXT NOT NULL,
  user_ref TEXT NOT NULL,
  ref TEXT NOT NULL,
  -- The query string of a later page, and how many pages came before it.
  query TEXT,
  pages INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX import_requests_in_order ON import_requests (import_id);

UPDATE counters SET value = 10 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0010_imports.sql');

-- migrations/0011_console.sql

-- Root's sign-in by a link, and links that admins pass on by hand.

-- For root: a digest of the session's secret with ROOT_TOKEN, so that it ends when that changes.
ALTER TABLE browser_sessions ADD COLUMN root_key TEXT;
-- Set when it began with a link and not with a password.
ALTER TABLE browser_sessions ADD COLUMN by_link INTEGER NOT NULL DEFAULT 0;

-- The admin who was shown the link. It works only while they are an active admin.
ALTER TABLE mail_links ADD COLUMN issued_by_id INTEGER;

CREATE INDEX tokens_made_for_others ON tokens (created_by_id) WHERE created_by_id <> user_id;

UPDATE counters SET value = 11 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0011_console.sql');

-- migrations/0012_sign_on.sql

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

INSERT INTO d1_migrations (name) VALUES ('0012_sign_on.sql');

-- migrations/0013_filters.sql

-- Indexes for the filters of GET /users. Each user is in one of the first two.

CREATE INDEX users_with_two_factor ON users (id) WHERE two_factor_enabled = 1;
CREATE INDEX users_without_two_factor ON users (id) WHERE two_factor_enabled = 0;
CREATE INDEX users_external ON users (id) WHERE external = 1;
CREATE INDEX users_by_creation ON users (created_at);

UPDATE counters SET value = 13 WHERE name = 'schema';

INSERT INTO d1_migrations (name) VALUES ('0013_filters.sql');
