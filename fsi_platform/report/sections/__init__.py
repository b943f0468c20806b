"""Each paper's own pictures. A module's `blocks` gets an index that has readings."""
