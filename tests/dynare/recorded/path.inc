var k q;
varexo a;
parameters rho;
rho = 0.5;
model; k = rho*k(-1) + a; q = 0.5*q(+1) + k; end;
initval; a = 1; end;
steady;
