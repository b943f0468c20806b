-- Each table takes the name of what it holds. A finding is a group of rows of `checks`, and is not stored.
ALTER TABLE findings RENAME TO checks;
ALTER TABLE publications RENAME TO work_done;
ALTER TABLE work_done RENAME COLUMN artifact TO work;
