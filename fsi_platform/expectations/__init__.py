"""The Great Expectations suites, generated from the catalog and from the tables' declarations."""
