// Engel: currency misalignments and optimal monetary policy in two countries.
//
// Appendices B to D of "Currency Misalignments and Optimal Monetary Policy: A Reexamination"
// (2011). Variables are log deviations in percent, a star marks Foreign, and a period is a quarter.
//
//   -D PRICING=PCP|LCP                  exports are priced in the producer's or the local currency
//   -D POLICY=RAMSEY|RULES|DISCRETION   commitment, the paper's targeting rules, or discretion
//
// THE CALIBRATION IS A STAND-IN. The appendix fixes only phi = 0, for its closed forms.
//
// Readings of the appendix:
//  - Many equations are missing from the copy that was used. Those equations and their numbers are
//    reconstructed from the equations that cite them.
//  - The appendix has no interest-rate rule and no process for the mark-ups. Here they are AR(1).
//  - Under LCP, rule D11 is optimal only at phi = 0. The other three rules are optimal at any phi.

@#ifndef PRICING
    @#define PRICING = "PCP"
@#endif
@#ifndef POLICY
    @#define POLICY = "RAMSEY"
@#endif
@#if !(PRICING in ["PCP", "LCP"])
    @#error "PRICING must be PCP or LCP"
@#endif
@#if !(POLICY in ["RAMSEY", "RULES", "DISCRETION"])
    @#error "POLICY must be RAMSEY, RULES or DISCRETION"
@#endif

var
    y           $y$                (long_name='Home output')
    y_star      $y^*$              (long_name='Foreign output')
    c           $c$                (long_name='Home consumption')
    c_star      $c^*$              (long_name='Foreign consumption')
    n           $n$                (long_name='Home hours')
    n_star      $n^*$              (long_name='Foreign hours')
    w           $w - p_H$          (long_name='Home product wage')
    w_star      $w^* - p_F^*$      (long_name='Foreign product wage')
    s           $s$                (long_name='Relative import price, Home')
    s_star      $s^*$              (long_name='Relative import price, Foreign')
    m           $m$                (long_name='Currency misalignment')
    z           $z$                (long_name='Export premium')
    q           $q$                (long_name='Real exchange rate')
    e           $e$                (long_name='Nominal exchange rate')
    pi          $\pi$              (long_name='Home CPI inflation')
    pi_star     $\pi^*$            (long_name='Foreign CPI inflation')
    pi_H        $\pi_H$            (long_name='Home goods inflation')
    pi_F        $\pi_F$            (long_name='Home import inflation')
    pi_Fstar    $\pi_F^*$          (long_name='Foreign goods inflation')
    pi_Hstar    $\pi_H^*$          (long_name='Foreign import inflation')
    i           $i$                (long_name='Home nominal rate')
    i_star      $i^*$              (long_name='Foreign nominal rate')
    a           $a$                (long_name='Home productivity')
    a_star      $a^*$              (long_name='Foreign productivity')
    mu          $\mu^W$            (long_name='Home wage mark-up')
    mu_star     $\mu^{*W}$         (long_name='Foreign wage mark-up')

    // Gaps are deviations from efficient levels. R is (Home - Foreign)/2, and W is their mean.
    y_gap       $\tilde{y}$        (long_name='Home output gap')
    y_gap_star  $\tilde{y}^*$      (long_name='Foreign output gap')
    y_gap_R     $\tilde{y}^R$      (long_name='Relative output gap')
    y_gap_W     $\tilde{y}^W$      (long_name='World output gap')
    s_gap       $\tilde{s}$        (long_name='Relative price gap')
    q_gap       $\tilde{q}$        (long_name='Real exchange rate gap')
    pi_R        $\pi^R$            (long_name='Relative CPI inflation')
    pi_W        $\pi^W$            (long_name='World CPI inflation');

varexo
    eps_a        $\varepsilon$          (long_name='a Home productivity shock')
    eps_a_star   $\varepsilon^*$        (long_name='a Foreign productivity shock')
    eps_mu       $\varepsilon^\mu$      (long_name='a Home mark-up shock')
    eps_mu_star  $\varepsilon^{*\mu}$   (long_name='a Foreign mark-up shock');

parameters
    beta    $\beta$     (long_name='Discount factor')
    sigma   $\sigma$    (long_name='Inverse intertemporal elasticity')
    phi     $\phi$      (long_name='Inverse Frisch elasticity')
    nu      $\nu$       (long_name='Home bias: twice the share of domestic goods')
    theta   $\theta$    (long_name='Share of prices that are not reset')
    xi      $\xi$       (long_name='Elasticity between varieties')
    rho     $\rho$      (long_name='Persistence of productivity')
    rho_mu  $\rho_\mu$  (long_name='Persistence of mark-ups')
    delta   $\delta$    (long_name='Slope of the Phillips curves')
    D       $D$         (long_name='Trade-adjusted curvature');

beta   = 0.99;
sigma  = 2;
phi    = 0;
nu     = 1.5;
theta  = 0.75;
xi     = 6;
rho    = 0.9;
rho_mu = 0.5;
delta  = (1-theta)*(1-beta*theta)/theta;
D      = sigma*nu*(2-nu) + (nu-1)^2;

model(linear);
    [name='B2 Export premium']
    z = (s + s_star)/2;

    [name='B3 Home production']
    n = y - a;

    [name='B4 Foreign production']
    n_star = y_star - a_star;

    [name='B5 Market for Home goods']
    y = nu/2*c + (1-nu/2)*c_star + nu*(2-nu)/4*(s - s_star);

    [name='B6 Market for Foreign goods']
    y_star = nu/2*c_star + (1-nu/2)*c - nu*(2-nu)/4*(s - s_star);

    [name='B7 Complete markets']
    sigma*(c - c_star) = q;

    [name='B1 Misalignment and the real exchange rate']
    q = m + (nu-1)*(s - z);

    [name='B20 Home wage']
    w = sigma*c + phi*n + (1-nu/2)*s + mu;

    [name='B21 Foreign wage']
    w_star = sigma*c_star + phi*n_star + (1-nu/2)*s_star + mu_star;

    [name='B26 Home goods at Home']
    pi_H = delta*(w - a) + beta*pi_H(+1);

    [name='Foreign goods in Foreign, as B26']
    pi_Fstar = delta*(w_star - a_star) + beta*pi_Fstar(+1);

@#if PRICING == "PCP"
    [name='Law of one price: no misalignment']
    m = 0;

    [name='Law of one price: no export premium']
    z = 0;
@#else
    [name='B32 Home exports']
    pi_Hstar = delta*(w - a - m - z) + beta*pi_Hstar(+1);

    [name='B33 Foreign exports']
    pi_F = delta*(w_star - a_star + m - z) + beta*pi_F(+1);
@#endif

    [name='A6 Home consumer prices']
    pi = nu/2*pi_H + (1-nu/2)*pi_F;

    [name='Foreign consumer prices, as A6']
    pi_star = nu/2*pi_Fstar + (1-nu/2)*pi_Hstar;

    [name='Relative import price, Home']
    s - s(-1) = pi_F - pi_H;

    [name='Relative import price, Foreign']
    s_star - s_star(-1) = pi_Hstar - pi_Fstar;

    // A rise is a depreciation of the Home currency. The level has a unit root.
    [name='Nominal exchange rate']
    e - e(-1) = q - q(-1) + pi - pi_star;

    [name='A12 Home Euler equation']
    i = sigma*(c(+1) - c) + pi(+1);

    [name='Foreign Euler equation, as A12']
    i_star = sigma*(c_star(+1) - c_star) + pi_star(+1);

    a = rho*a(-1) + eps_a;
    a_star = rho*a_star(-1) + eps_a_star;
    mu = rho_mu*mu(-1) + eps_mu;
    mu_star = rho_mu*mu_star(-1) + eps_mu_star;

    // The efficient allocation, from B18 and B19.
    # y_R_bar = (1+phi)/(sigma/D + phi)*(a - a_star)/2;
    # y_W_bar = (1+phi)/(sigma + phi)*(a + a_star)/2;
    # s_bar = 2*sigma/D*y_R_bar;

    y_gap_R = (y - y_star)/2 - y_R_bar;
    y_gap_W = (y + y_star)/2 - y_W_bar;
    y_gap = y_gap_W + y_gap_R;
    y_gap_star = y_gap_W - y_gap_R;
    s_gap = s - s_bar;
    q_gap = q - (nu-1)*s_bar;
    pi_R = (pi - pi_star)/2;
    pi_W = (pi + pi_star)/2;

@#if POLICY == "RULES" && PRICING == "PCP"
    [name='D3 Home targeting rule']
    y_gap - y_gap(-1) + xi*pi_H = 0;

    [name='D4 Foreign targeting rule']
    y_gap_star - y_gap_star(-1) + xi*pi_Fstar = 0;
@#endif
@#if POLICY == "RULES" && PRICING == "LCP"
    [name='D11 Relative targeting rule']
    q_gap - q_gap(-1) + 2*sigma*xi*pi_R = 0;

    [name='D12 World targeting rule']
    y_gap_W - y_gap_W(-1) + xi*pi_W = 0;
@#endif
end;

shocks;
    var eps_a; stderr 1;
    var eps_a_star; stderr 1;
    var eps_mu; stderr 1;
    var eps_mu_star; stderr 1;
end;

// The two countries' joint loss for one period: C33 under PCP and C45 under LCP, with C64.
@#define LOSS = "(sigma/D + phi)*y_gap_R^2 + (sigma + phi)*y_gap_W^2"
@#if PRICING == "PCP"
    @#define LOSS = LOSS + " + xi/(2*delta)*(pi_H^2 + pi_Fstar^2)"
@#else
    @#define LOSS = LOSS + " + nu*(2-nu)/(4*D)*m^2 + nu*(2-nu)/4*z^2"
    @#define LOSS = LOSS + " + xi/(2*delta)*nu/2*(pi_H^2 + pi_Fstar^2)"
    @#define LOSS = LOSS + " + xi/(2*delta)*(1-nu/2)*(pi_F^2 + pi_Hstar^2)"
@#endif

@#ifdef SOE
welfare;
    loss = @{LOSS};
end;
@#endif

@#define SHOWN = "y_gap y_gap_star pi_H pi s m q e i"
@#if POLICY != "RULES"
planner_objective @{LOSS};
@#endif
@#if POLICY == "RAMSEY"
ramsey_model(instruments=(i, i_star), planner_discount=beta);
@#endif
@#if POLICY == "DISCRETION"
discretionary_policy(instruments=(i, i_star), planner_discount=beta, discretionary_tol=1e-11, irf=20) @{SHOWN};
@#else
stoch_simul(order=1, irf=20) @{SHOWN};
@#endif
