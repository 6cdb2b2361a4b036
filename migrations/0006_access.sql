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
