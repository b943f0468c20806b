"""The papers' recipes, built from `methods`."""
