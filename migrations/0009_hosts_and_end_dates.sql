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
