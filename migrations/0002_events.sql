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
