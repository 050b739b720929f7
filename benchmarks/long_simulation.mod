// A real business cycle model, simulated for 500,000 periods at order 3 without pruning.
var c k y a; varexo e; parameters al be de; al = 0.3; be = 0.98; de = 0.05;
model;
  1/c = be/c(+1)*(al*y(+1)/k + 1 - de);
  y = exp(a)*k(-1)^al;
  k = (1-de)*k(-1) + y - c;
  a = 0.8*a(-1) + e;
end;
steady_state_model; a = 0; k = (al/(1/be-1+de))^(1/(1-al)); y = k^al; c = y - de*k; end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=3, periods=500000, irf=0);
