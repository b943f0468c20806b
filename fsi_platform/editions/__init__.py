"""What was known when: observations as an edition sees them."""
