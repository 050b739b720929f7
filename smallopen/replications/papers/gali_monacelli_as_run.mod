// Section 9 of the Galí-Monacelli replication AS ITS PROGRAM RAN IT, mistakes included.
//
// This file only shows where the document's figures come from. The model is gali_monacelli.
// Variables are 100 times log levels, at sigma = eta = gamma = 1.

@#ifndef RULE
    @#define RULE = "DITR"
@#endif

var y x c n w pi pi_H pi_w r s de a y_star;
varexo eps_a eps_star;
parameters beta phi alpha theta theta_w zeta rho xi noise;

beta = 0.99; phi = 3; alpha = 0.4; theta = 0.75; theta_w = 0.75; zeta = 4;
rho = 100*(1/beta - 1);
xi = 100*log(zeta/(zeta - 1));
noise = 1;

model(linear);
    c = c(+1) - (r - pi(+1) - rho);
    theta_w*(pi_w - beta*pi_w(+1))
        = -(1-theta_w)*(1 - beta*theta_w)/(1 + zeta*phi)*(w - c - phi*n - xi);
    theta*(pi_H - beta*pi_H(+1)) = (1-theta)*(1 - beta*theta)*(w + alpha*s - a);
    pi = pi_H + alpha*(s - s(-1));
    de = s - s(-1) + pi_H;
    c = y_star + (1-alpha)*s;
    y = c + alpha*s;
    y = a + n;
    x = y - a;
    a = 0.66*a(-1) + noise*eps_a;
    y_star = 0.86*y_star(-1) + noise*eps_star;

    // The first mistake: (37) adds inflation.
    pi_w = w - w(-1) - pi;

    // The rules' intercept has the wrong sign too, which moves the steady state.
@#if RULE == "DITR"
    r = -rho + 1.5*pi_H;
@#elseif RULE == "CITR"
    r = -rho + 1.5*pi;
@#elseif RULE == "PEG"
    de = 0;
@#endif
end;

shocks;
    var eps_a; stderr 0.71;
    var eps_star; stderr 0.78;
    corr eps_a, eps_star = 0.3;
end;

// The second mistake: samples start from zero, which is not the steady state.
histval;
    w(0) = 0; s(0) = 0; a(0) = 0; y_star(0) = 0;
end;

stoch_simul(order=1);
