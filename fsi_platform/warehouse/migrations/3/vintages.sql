-- The day on which a vintage came out. It is null for every value whose table gave no such day.
ALTER TABLE observations ADD COLUMN released DATE;
