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
