@#include "growth.inc"
stoch_simul(order=1, irf=2, noprint) c;
verbatim;
for j = 1:3
  set_param_value('rho', 0.3*j + 0.3*(j == 3));
  [info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_);
  codes(j) = info(1);
  if info(1) == 0, variances(j) = oo_.var; end
end
set_param_value('rho', 0.7);
set_param_value('alpha', 0.25);
steady;
[dr, info] = resol(0, M_, options_, oo_);
impact = dr.ghu(dr.inv_order_var(1), :);
[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, {'k'});
end;
oo_.user.codes = codes;
oo_.user.variances = variances;
oo_.user.impact = impact;
