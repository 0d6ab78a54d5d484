"""The live page and the Grafana dashboards, as package data. Internal."""
