"""Where the nodes run: inside the controller, or in daemons reached over UDP."""
