@#include "growth.inc"
steady;
stoch_simul(irf=0, ar=2);
