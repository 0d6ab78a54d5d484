"""Each module or package here is a study: it has a `STUDY`, and gives it its name."""
