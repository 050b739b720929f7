@#include "gap.inc"
stoch_simul(order=1, irf=2, nomoments);
shocks; var e_p; stderr 0.3/oo_.irfs.i_e_p(1); end;
kappa = x_e_x(2);
stoch_simul(order=1, irf=2);
oo_.user.timing = M_.lead_lag_incidence;
oo_.user.order = oo_.dr.order_var;
oo_.user.counts = [M_.nstatic M_.npred M_.nboth M_.nfwrd M_.state_var];
