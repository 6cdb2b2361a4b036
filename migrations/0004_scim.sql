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
