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
