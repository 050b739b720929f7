var p x u;
varexo e;
parameters beta weight;
beta = 0.99; weight = 0.25;
model(linear); p = beta*p(+1) + 0.1*x + u; u = 0.5*u(-1) + e; end;
shocks; var e; stderr 1; end;
planner_objective p^2 + weight*x^2;
