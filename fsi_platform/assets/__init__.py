"""Dagster's assets, checks, jobs, schedules and sensors. Their bodies call `pipeline` and record what it did."""
