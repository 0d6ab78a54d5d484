"""Ad hoc On-Demand Distance Vector routing. Section numbers are those of RFC 3561."""
