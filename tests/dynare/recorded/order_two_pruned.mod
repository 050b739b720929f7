@#include "growth.inc"
steady;
stoch_simul(order=2, pruning, irf=0, ar=2) c k y;
oo_.user.lagged = oo_.autocorr{1};
