"""Running a scenario: the CLI, processes, the HTTP API and the results. Internal."""
