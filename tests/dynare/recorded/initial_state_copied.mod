@#include "path.inc"
ys0_ = oo_.steady_state;
ex0_ = oo_.exo_steady_state;
rho = 0.75;
steady;
options_.periods = 3;
verbatim;
perfect_foresight_setup;
oo_.exo_simul(3) = 2;
perfect_foresight_solver;
end;
oo_.user.shocks = oo_.exo_simul;
