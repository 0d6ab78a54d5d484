"""FROMS: Feedback Routing to Multiple Sinks. Numbers refer to its paper's sections."""
