-- The audit trail, system hooks and their outbox. Rows are written in the batch of the change they tell of.

-- No foreign keys: the trail outlives everyone in it.
CREATE TABLE audit_events (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  author_id INTEGER,
  entity_type TEXT NOT NULL,
  entity_id INTEGER NOT NULL,
  -- The JSON object that the API shows.
  details TEXT NOT NULL,
  created_at INTEGER NOT NULL
);
CREATE INDEX audit_events_by_entity ON audit_events (entity_type, entity_id);

CREATE TABLE hooks (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  url TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);

CREATE TABLE hook_deliveries (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  hook_id INTEGER NOT NULL REFERENCES hooks (id) ON DELETE CASCADE,
  -- Stays the same across attempts, so that a receiver can drop repeats.
  message_id TEXT NOT NULL,
  payload TEXT NOT NULL,
  -- The base URL at the time of the change; a cron run has no request to take it from.
  origin TEXT NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  -- Null once delivered or given up.
  next_attempt_at INTEGER,
  created_at INTEGER NOT NULL
);
CREATE INDEX hook_deliveries_by_hook ON hook_deliveries (hook_id);
