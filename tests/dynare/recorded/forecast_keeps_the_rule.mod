@#include "growth.inc"
steady;
histval; k(0) = 2.5; a(0) = 1.1; a(-1) = 1.05; end;
stoch_simul(order=2, irf=0, nomoments);
alpha = 0.35;
steady;
check;
forecast(periods=3) c k;
