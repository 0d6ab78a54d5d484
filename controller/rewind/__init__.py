"""Looking back at a finished run: by running it again, or from what `--trace` recorded."""
