"""Taking a model to data: priors, the posterior, its mode, and the sampler."""
