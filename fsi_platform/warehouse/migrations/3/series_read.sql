-- Builds of earlier formats have no rows here.
CREATE TABLE series_read (
    build_id INTEGER NOT NULL, stage VARCHAR NOT NULL, series VARCHAR NOT NULL, entity VARCHAR NOT NULL,
    frequency VARCHAR NOT NULL, source VARCHAR NOT NULL, first_period DATE NOT NULL, last_period DATE NOT NULL,
    observations INTEGER NOT NULL
);
