"""The processes: a template that forks daemons, and the UDP daemon itself."""
