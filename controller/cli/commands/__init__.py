"""One module for each command, with a function or a Typer group named `command`.

Every module here is imported for `--help`, so each imports the heavy parts only when it runs.
"""
