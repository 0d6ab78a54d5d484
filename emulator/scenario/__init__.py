"""The scenario: its schema, and reading it with errors that name file, line and key."""
