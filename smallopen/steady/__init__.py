"""The deterministic steady state: a closed form, a search, or a calibration to targets."""
