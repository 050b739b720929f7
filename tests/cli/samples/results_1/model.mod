var y p; varexo e; parameters rho; rho = 0.5;
model; y = rho*y(-1) + e; p = 0.9*p(+1) + y; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1, irf=3, ar=1);
