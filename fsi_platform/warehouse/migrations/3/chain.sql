-- The audit log becomes a hash chain. `chain.begin_chain` fills these columns, in the same transaction.
ALTER TABLE audit_log ADD COLUMN sequence BIGINT;
ALTER TABLE audit_log ADD COLUMN details VARCHAR;
ALTER TABLE audit_log ADD COLUMN covers VARCHAR;
ALTER TABLE audit_log ADD COLUMN covered_sha256 VARCHAR;
ALTER TABLE audit_log ADD COLUMN entry_hash VARCHAR;
