-- A text is stored with its Chinese, the key of its entry, and its facts in both languages.
ALTER TABLE checks ADD COLUMN facts_zh VARCHAR;
ALTER TABLE stages ADD COLUMN reason_zh VARCHAR;
ALTER TABLE stages ADD COLUMN kind VARCHAR;
ALTER TABLE stages ADD COLUMN facts VARCHAR;
ALTER TABLE stages ADD COLUMN facts_zh VARCHAR;
