"""Many runs: sweeps, studies, reports, figures and the predictor. Internal."""
