"""OccBin as a file asks for it: the simulation under surprises, and what is written of it."""
