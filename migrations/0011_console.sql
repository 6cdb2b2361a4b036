-- Root's sign-in by a link, and links that admins pass on by hand.

-- For root: a digest of the session's secret with ROOT_TOKEN, so that it ends when that changes.
ALTER TABLE browser_sessions ADD COLUMN root_key TEXT;
-- Set when it began with a link and not with a password.
ALTER TABLE browser_sessions ADD COLUMN by_link INTEGER NOT NULL DEFAULT 0;

-- The admin who was shown the link. It works only while they are an active admin.
ALTER TABLE mail_links ADD COLUMN issued_by_id INTEGER;

CREATE INDEX tokens_made_for_others ON tokens (created_by_id) WHERE created_by_id <> user_id;

UPDATE counters SET value = 11 WHERE name = 'schema';
