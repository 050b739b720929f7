// Galí and Monacelli: four monetary rules in a small open economy, with staggered wages.
//
// The log-linear equations (24), (37) and (40) of Tavella and Franciscão, "Replication of New
// Keynesian Model for a Small Open Economy and Inclusion of Staggered Wages", which extends Galí and
// Monacelli (2005). A period is a quarter. Every variable is in percent from its steady state.
//
//   -D RULE=OPT|DITR|CITR|PEG   the natural rate plus a response to domestic inflation (default),
//                               a Taylor rule on domestic or on CPI inflation, or a peg
//   --set theta_w=0.75          the staggered wages of section 8; by default wages are flexible.
//                               OPT is the optimal policy only with flexible wages.
//
// THIS IS THE CORRECTED MODEL. It differs from Tavella and Franciscão's equations in that:
//  - productivity enters marginal cost (24h) with weight 1, not 1 + phi;
//  - world output enters potential output (24n) as alpha*Psi, with the Psi below;
//  - productivity lowers the natural rate, and Theta is omega - 1;
//  - the slope of (40) has 1 + zeta*phi, not 1 + theta_w*phi;
//  - the loss (42) weighs domestic inflation, not CPI inflation.
//
// The two shocks are correlated, so the response to eps_a moves world output too. For productivity
// alone, use --set shock_correlation=0.

@#ifndef RULE
    @#define RULE = "OPT"
@#endif
@#if RULE != "OPT" && RULE != "DITR" && RULE != "CITR" && RULE != "PEG"
    @#error "RULE must be OPT, DITR, CITR or PEG"
@#endif

var
    y       $y$               (long_name='Output')
    y_nat   $\bar{y}$         (long_name='Potential output')
    x       $x$               (long_name='Output gap')
    c       $c$               (long_name='Consumption')
    n       $n$               (long_name='Hours')
    w       $w^R$             (long_name='Real wage')
    mc      $\widehat{mc}$    (long_name='Real marginal cost')
    pi      $\pi$             (long_name='CPI inflation')
    pi_H    $\pi_H$           (long_name='Domestic inflation')
    pi_w    $\pi_w$           (long_name='Nominal wage inflation')
    r       $r$               (long_name='Nominal rate')
    r_nat   $\overline{rr}$   (long_name='Natural rate')
    s       $s$               (long_name='Terms of trade')
    q       $q$               (long_name='Real exchange rate')
    de      $\Delta e$        (long_name='Depreciation')
    a       $a$               (long_name='Productivity')
    y_star  $y^*$             (long_name='World output')
    c_star  $c^*$             (long_name='World consumption');

varexo
    eps_a     $\varepsilon^a$  (long_name='a productivity shock')
    eps_star  $\varepsilon^*$  (long_name='a world output shock');

parameters
    beta               $\beta$         (long_name='Discount factor')
    sigma              $\sigma$        (long_name='Inverse intertemporal elasticity')
    phi                $\varphi$       (long_name='Inverse Frisch elasticity')
    alpha              $\alpha$        (long_name='Openness')
    eta                $\eta$          (long_name='Elasticity between home and foreign goods')
    gamma              $\gamma$        (long_name='Elasticity between foreign countries')
    theta              $\theta$        (long_name='Share of prices that are not reset')
    theta_w            $\varsigma$     (long_name='Share of wages that are not reset')
    epsilon            $\varepsilon$   (long_name='Elasticity between varieties')
    zeta               $\zeta$         (long_name='Elasticity between kinds of labour')
@#if RULE != "PEG"
    phi_pi             $\phi_\pi$      (long_name='Rule: response to inflation')
@#endif
    rho_a              $\rho_a$        (long_name='Persistence of productivity')
    rho_star           $\rho_{y^*}$    (long_name='Persistence of world output')
    sigma_a            $\sigma_a$      (long_name='Size of eps_a, %')
    sigma_star         $\sigma_{y^*}$  (long_name='Size of eps_star, %')
    shock_correlation  $\rho_{ay^*}$   (long_name='Correlation of the two shocks')
    price_weight       $\omega_\pi$    (long_name='Loss: weight of domestic inflation')
    gap_weight         $\omega_x$      (long_name='Loss: weight of the output gap')
    wage_weight        $\omega_w$      (long_name='Loss: weight of wage inflation');

// Sections 4 and 9.1
beta              = 0.99;
sigma             = 1;
phi               = 3;
alpha             = 0.4;
eta               = 1;
gamma             = 1;
theta             = 0.75;
theta_w           = 0;
epsilon           = 6;
zeta              = 4;
@#if RULE != "PEG"
phi_pi            = 1.5;
@#endif
rho_a             = 0.66;
rho_star          = 0.86;
sigma_a           = 0.71;
sigma_star        = 0.78;
shock_correlation = 0.3;

// The loss (42), in percent of steady-state consumption. It is derived for sigma = eta = gamma = 1.
price_weight = (1-alpha)/200*epsilon*theta/((1-theta)*(1 - beta*theta));
gap_weight   = (1-alpha)/200*(1 + phi);
wage_weight  = (1-alpha)/200*zeta*theta_w*(1 + zeta*phi)/((1-theta_w)*(1 - beta*theta_w));

model(linear);
    # omega = sigma*gamma + (1-alpha)*(sigma*eta - 1);
    # sigma_alpha = sigma/(1 - alpha + alpha*omega);
    # Theta = omega - 1;
    # Gamma = (1 + phi)/(sigma_alpha + phi);
    # Psi = -Theta*sigma_alpha/(sigma_alpha + phi);

    [name='24a Euler equation']
    c = c(+1) - (r - pi(+1))/sigma;

    // Multiplied through by theta_w, so that theta_w = 0 gives the labour supply equation (24b).
    [name='40 Wage setting']
    theta_w*(pi_w - beta*pi_w(+1))
        = -(1-theta_w)*(1 - beta*theta_w)/(1 + zeta*phi)*(w - sigma*c - phi*n);

    [name='37 Wage inflation']
    pi_w = w - w(-1) + pi;

    [name='24c CPI inflation']
    pi = pi_H + alpha*(s - s(-1));

    [name='24d Depreciation']
    de = s - s(-1) + pi_H;

    [name='24e Real exchange rate']
    q = (1-alpha)*s;

    [name='24f Production']
    y = a + n;

    [name='24g Productivity']
    a = rho_a*a(-1) + eps_a;

    [name='24h Marginal cost']
    mc = w + alpha*s - a;

    [name='24i Price setting']
    theta*(pi_H - beta*pi_H(+1)) = (1-theta)*(1 - beta*theta)*mc;

    [name='24j World output']
    y_star = rho_star*y_star(-1) + eps_star;

    [name='24k Risk sharing']
    c = c_star + q/sigma;

    [name='24l Goods market']
    y = c + alpha*gamma*s + alpha*(eta - 1/sigma)*q;

    [name='24m World goods market']
    c_star = y_star;

    [name='24n Potential output']
    y_nat = Gamma*a + alpha*Psi*y_star;

    [name='24o Output gap']
    x = y - y_nat;

    [name='Natural rate']
    r_nat = -sigma_alpha*Gamma*(1-rho_a)*a + alpha*sigma_alpha*(Theta + Psi)*(y_star(+1) - y_star);

@#if RULE == "OPT"
    [name='Optimal policy']
    r = r_nat + phi_pi*pi_H;
@#elseif RULE == "DITR"
    [name='Domestic-inflation Taylor rule']
    r = phi_pi*pi_H;
@#elseif RULE == "CITR"
    [name='CPI-inflation Taylor rule']
    r = phi_pi*pi;
@#else
    [name='Peg']
    de = 0;
@#endif
end;

shocks;
    var eps_a; stderr sigma_a;
    var eps_star; stderr sigma_star;
    corr eps_a, eps_star = shock_correlation;
end;

@#ifdef SOE
welfare;
    loss = price_weight*pi_H^2 + gap_weight*x^2 + wage_weight*pi_w^2;
end;
@#endif

stoch_simul(order=1, irf=20) y x pi_H pi pi_w r s de;
