"""The HTTP API and the Prometheus metrics."""
