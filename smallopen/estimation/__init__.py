"""Taking a model to data: priors, the Kalman filter and smoother, the mode, and the sampler."""
