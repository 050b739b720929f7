@#include "growth.inc"
stoch_simul(order=1, irf=3) c k;
rho = 0.5;
stoch_simul(order=1, irf=2, irf_shocks=(u), conditional_variance_decomposition=[1 4]) y c;
oo_.user.by_name = [c_e; y_u];
oo_.user.lagged = oo_.autocorr{2};
oo_.user.k_star = M_.params(5);
