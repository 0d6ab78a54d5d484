"""Many runs of one scenario, across protocols, settings and seeds."""
