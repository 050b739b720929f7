@#include "planner.inc"
ramsey_model(planner_discount=beta);
histval; u(0) = 1; end;
stoch_simul(order=2, irf=0, nomoments);
weight = 0.5;
shocks; var e; stderr 2; end;
evaluate_planner_objective;
