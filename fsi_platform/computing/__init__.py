"""The one way to compute an edition: a loop over an index's stages, with the checks. Nothing here stores anything."""
