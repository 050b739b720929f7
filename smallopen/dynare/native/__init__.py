"""The file's lines of MATLAB. What cannot be worked out becomes `Unknown`."""
