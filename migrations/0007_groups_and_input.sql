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
