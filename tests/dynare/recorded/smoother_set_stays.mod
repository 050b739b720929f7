@#include "gap.inc"
estimated_params;
  rho, 0.45, beta_pdf, 0.6, 0.1;
  mu, normal_pdf, 0.3, 0.1;
  stderr e_x, inv_gamma_pdf, 0.6, inf;
end;
calib_smoother(datafile=long, parameter_set=prior_mean);
rho = 0.2;
shock_decomposition(nograph, init_state=2, first_obs=1, nobs=9);
histval; x(0) = 1; p(0) = 0.5; end;
forecast(periods=2);
