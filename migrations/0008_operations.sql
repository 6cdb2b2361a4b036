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
