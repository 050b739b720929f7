"""What a file sets up for a nonlinear path: its conditions, known shocks and bounds."""
