@#include "gap.inc"
observation_trends; p (mu/10); end;
shocks; var x; stderr 0.1; end;
M_.H(2, 2) = 0.01;
estimated_params; rho, 0.5; end;
estimation(datafile=long, first_obs=3, mode_compute=0, mh_replic=0, plot_priors=0, lik_init=2, smoother, filter_step_ahead=[1 2]);
