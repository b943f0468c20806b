"""Financial stability indices for Taiwan, as auditable editions."""
