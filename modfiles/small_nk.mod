// A three-equation New Keynesian model with simulated data, to learn estimation from.
//
// small_nk_data.csv holds no real data. It is 120 quarters simulated from this file at the values
// assigned below, rounded, and given dates. All rates are in percent a year.

var
    gap         (long_name='output gap')
    pi          (long_name='inflation less its target')
    r           (long_name='policy rate less its mean')
    demand      (long_name='demand disturbance')
    cost        (long_name='cost-push disturbance')
    output_growth
    inflation
    rate        (long_name='policy rate');

varexo
    e_demand    (long_name='demand shock')
    e_cost      (long_name='cost-push shock')
    e_policy    (long_name='policy shock');

parameters beta sigma kappa phi_pi phi_gap rho_r rho_demand rho_cost trend target real_rate;

beta       = 0.99;
sigma      = 2;
kappa      = 0.1;
phi_pi     = 1.8;
phi_gap    = 0.125;
rho_r      = 0.75;
rho_demand = 0.85;
rho_cost   = 0.5;
trend      = 2;
target     = 2.5;
real_rate  = 1.5;

model(linear);
    [name='Euler equation']
    gap = gap(+1) - (r - pi(+1))/sigma + demand;
    [name='Phillips curve']
    pi = beta*pi(+1) + kappa*gap + cost;
    [name='policy rule']
    r = rho_r*r(-1) + (1 - rho_r)*(phi_pi*pi + phi_gap*gap) + e_policy;

    demand = rho_demand*demand(-1) + e_demand;
    cost = rho_cost*cost(-1) + e_cost;

    // What is observed, in the units of the data.
    output_growth = trend + 4*(gap - gap(-1));
    inflation = target + 4*pi;
    rate = real_rate + target + 4*r;
end;

steady_state_model;
    output_growth = trend;
    inflation = target;
    rate = real_rate + target;
end;

shocks;
    var e_demand; stderr 0.1;
    var e_cost;   stderr 0.12;
    var e_policy; stderr 0.15;
end;

varobs output_growth inflation rate;

// Each row has a name, the prior's shape, its mean and its standard deviation.
estimated_params;
    kappa,           gamma_pdf,     0.15, 0.07;
    phi_pi,          normal_pdf,    1.5,  0.3;
    rho_r,           beta_pdf,      0.7,  0.15;
    rho_demand,      beta_pdf,      0.7,  0.15;
    rho_cost,        beta_pdf,      0.5,  0.2;
    target,          normal_pdf,    2,    1;
    stderr e_demand, inv_gamma_pdf, 0.2,  inf;
    stderr e_cost,   inv_gamma_pdf, 0.2,  inf;
    stderr e_policy, inv_gamma_pdf, 0.2,  inf;
end;

estimation(datafile='small_nk_data.csv', mh_replic=10000, mh_nblocks=2, mh_drop=0.25, mh_jscale=0.7);
