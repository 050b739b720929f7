// A New Keynesian model with habits, indexation and a lower bound, written for OccBin.
// The benchmark adds the surprises. Rates are in percent a quarter, less their steady state.
var c y n w mc pi wanted i r demand a markup;
varexo e_d e_a e_m;
parameters beta h phi kappa iota rho_i phi_pi phi_y lowest;
beta = 0.995; h = 0.5; phi = 1; kappa = 0.02; iota = 0.2;
rho_i = 0.7; phi_pi = 1.5; phi_y = 0.25; lowest = -0.75;

model;
    c - h*c(-1) = c(+1) - h*c - (1 - h)*(r - demand);
    r = i - pi(+1);
    y = c;
    y = a + n;
    w = phi*n + (c - h*c(-1))/(1 - h);
    mc = w - a;
    pi - iota*pi(-1) = beta*(pi(+1) - iota*pi) + kappa*mc + markup;
    wanted = rho_i*wanted(-1) + (1 - rho_i)*(phi_pi*pi + phi_y*y);
    [name='rate', relax='floor'] i = wanted;
    [name='rate', bind='floor'] i = lowest;
    demand = 0.8*demand(-1) + e_d;
    a = 0.9*a(-1) + e_a;
    markup = 0.5*markup(-1) + e_m;
end;

occbin_constraints;
    name 'floor'; bind wanted < lowest;
end;
