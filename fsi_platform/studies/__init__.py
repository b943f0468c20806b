"""The papers' evaluations, and the replication scorecard."""
