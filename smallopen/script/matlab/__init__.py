"""An evaluator for the MATLAB in model files. What it cannot work out becomes `Unknown`."""
