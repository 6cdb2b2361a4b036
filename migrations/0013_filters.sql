-- Indexes for the filters of GET /users. Each user is in one of the first two.

CREATE INDEX users_with_two_factor ON users (id) WHERE two_factor_enabled = 1;
CREATE INDEX users_without_two_factor ON users (id) WHERE two_factor_enabled = 0;
CREATE INDEX users_external ON users (id) WHERE external = 1;
CREATE INDEX users_by_creation ON users (created_at);

UPDATE counters SET value = 13 WHERE name = 'schema';
