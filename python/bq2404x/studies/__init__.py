"""Many runs at once: sweeps, Monte Carlo and corners."""
