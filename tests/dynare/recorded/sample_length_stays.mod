@#include "gap.inc"
calib_smoother(datafile=short);
calib_smoother(datafile=long, filtered_vars);
