"""This package works out what the text around a column says of its values: their measure, unit and entity."""
