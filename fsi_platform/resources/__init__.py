"""Dagster resources: the workspace, the workers, the publishers and the alert webhook."""
