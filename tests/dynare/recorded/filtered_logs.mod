@#include "growth.inc"
steady;
stoch_simul(order=1, loglinear, hp_filter=100, irf=2, ar=1, filtered_theoretical_moments_grid=8192) c y;
oo_.user.ys = oo_.dr.ys(1:4);
