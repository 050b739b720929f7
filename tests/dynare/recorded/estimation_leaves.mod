@#include "gap.inc"
estimated_params;
  rho, 0.45, beta_pdf, 0.6, 0.1;
  mu, normal_pdf, 0.3, 0.1;
  stderr e_x, inv_gamma_pdf, 0.6, inf;
end;
estimation(datafile=short, mode_compute=0, mh_replic=0, plot_priors=0, smoother, filter_step_ahead=[1 3], forecast=2) x p i;
oo_.user.variable = rho;
kappa = rho/2;
forecast(periods=2);
