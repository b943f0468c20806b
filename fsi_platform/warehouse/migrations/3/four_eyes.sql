-- Both are null in what earlier formats stored.
ALTER TABLE audit_log ADD COLUMN account VARCHAR;
-- The sequence of the audit log's last entry when the build was released.
ALTER TABLE releases ADD COLUMN last_entry BIGINT;
