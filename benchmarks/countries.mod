// N countries under complete markets, with 5N + 1 variables, and their path under perfect
// foresight after a rise in the first country's technology.
@#ifndef N
@#define N = 10
@#endif
@#ifndef PERIODS
@#define PERIODS = 200
@#endif
var lam
@#for i in 1:N
 c@{i} k@{i} y@{i} x@{i} a@{i}
@#endfor
;
varexo
@#for i in 1:N
 e@{i}
@#endfor
;
parameters beta delta alpha rho phi; beta=0.99; delta=0.025; alpha=0.36; rho=0.95; phi=0.5;
model;
@#for i in 1:N
 c@{i}^(-2) = lam;
 lam*(1+phi*(k@{i}/k@{i}(-1)-1)) = beta*lam(+1)*(1-delta+alpha*y@{i}(+1)/k@{i} + phi/2*((k@{i}(+1)/k@{i})^2-1));
 y@{i} = exp(a@{i})*k@{i}(-1)^alpha;
 x@{i} = k@{i} - (1-delta)*k@{i}(-1) + phi/2*k@{i}(-1)*(k@{i}/k@{i}(-1)-1)^2;
 a@{i} = (rho-0.1*@{i}/@{N})*a@{i}(-1) + e@{i};
@#endfor
 0 = 0
@#for i in 1:N
 + y@{i}-c@{i}-x@{i}
@#endfor
;
end;
initval; lam=0.13;
@#for i in 1:N
 k@{i}=38; y@{i}=3.7; x@{i}=0.95; c@{i}=2.75;
@#endfor
end;
steady;
shocks;
 var e1; periods 1; values 0.05;
end;
perfect_foresight_setup(periods=@{PERIODS});
perfect_foresight_solver;
