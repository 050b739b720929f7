@#include "planner.inc"
discretionary_policy(instruments=(x), planner_discount=beta, irf=2, discretionary_tol=1e-12);
