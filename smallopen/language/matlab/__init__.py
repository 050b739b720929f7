"""Reading the MATLAB lines of a model file, and the blocks that they make."""
