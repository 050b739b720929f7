@#include "path.inc"
endval; a = 2; end;
steady;
ys0_(1) = 1;
perfect_foresight_setup(periods=4);
perfect_foresight_solver;
oo_.user.by_name = q;
