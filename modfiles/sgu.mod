// Schmitt-Grohé and Uribe: permanent and transitory monetary shocks in an open economy.
//
// Equations A.29 to A.46 of the online appendix (July 2021) to "The Effects of Permanent Monetary
// Shocks on Exchange Rates and Uncovered Interest Rate Differentials". A period is a quarter.
//
// THE CALIBRATION IS A STAND-IN. The appendix prints no numbers. Preferences, prices and the rule
// follow Galí (2015), chapter 8; eta, psi, rho_x and the foreign economy are chosen here.
//
// Readings of the appendix:
//  - The monetary trend x^m has no steady state. Only its growth rate g enters the equations.
//  - The portfolio cost is psi/2*D^2, so that steady-state debt is zero.
//  - A.32 is undefined at eta = 1, so this file uses the price index that A.32 implies.
//  - Foreign prices, demand and interest are constant, at values that give e = p_H = 1.
//  - Shocks are in percentage points a quarter, and are divided by 100 where they enter.

var
    C        $C$              (long_name='Consumption')
    C_H      $C_H$            (long_name='Consumption of home goods')
    C_F      $C_F$            (long_name='Imports')
    C_Hstar  $C_H^*$          (long_name='Exports')
    N        $N$              (long_name='Hours')
    Y        $Y_H$            (long_name='Output, level')
    w        $w$              (long_name='Real wage')
    p_H      $p_H$            (long_name='Relative price of home goods')
    p_F      $p_F$            (long_name='Relative price of imports')
    p_reset  $\tilde{p}_H$    (long_name='Relative reset price')
    x1       $x^1$            (long_name='Present value of marginal revenue')
    x2       $x^2$            (long_name='Present value of marginal cost')
    b        $b$              (long_name='Price dispersion')
    D        $D^*$            (long_name='Foreign-currency debt')
    e        $e$              (long_name='Real exchange rate, level')
    R        $\check{I}$      (long_name='Gross nominal rate, detrended')
    Pi       $\check{\pi}$    (long_name='Gross CPI inflation, detrended')
    Pi_H     $\check{\pi}_H$  (long_name='Gross domestic inflation, detrended')
    z        $z^m$            (long_name='Transitory monetary disturbance')
    g        $\Delta X^m$     (long_name='Growth of the monetary trend')

    // Reported variables, in percent from the initial steady state. They include the trend.
    trend               $X^m$                      (long_name='Monetary trend')
    nominal_rate        $i$                        (long_name='Nominal rate, %')
    inflation           $\pi$                      (long_name='CPI inflation, %')
    domestic_inflation  $\pi_H$                    (long_name='Domestic inflation, %')
    depreciation        $\Delta \ln \mathcal{E}$   (long_name='Depreciation, %')
    price_level         $\ln P$                    (long_name='CPI level, %')
    exchange_rate       $\ln \mathcal{E}$          (long_name='Nominal exchange rate, %')
    real_exchange_rate  $\ln e$                    (long_name='Real exchange rate, %')
    output              $\ln Y_H$                  (long_name='Output, %')
    uid                 $uid$                      (long_name='Uncovered interest differential, %');

varexo
    eps_x  $\epsilon^x$  (long_name='a permanent monetary shock')
    eps_z  $\epsilon^z$  (long_name='a transitory monetary shock');

parameters
    beta      $\beta$       (long_name='Discount factor')
    sigma     $\sigma$      (long_name='Inverse intertemporal elasticity')
    phi       $\varphi$     (long_name='Inverse Frisch elasticity')
    eta       $\eta$        (long_name='Trade elasticity')
    nu        $\nu$         (long_name='Import share')
    epsilon   $\epsilon$    (long_name='Elasticity between varieties')
    theta     $\theta$      (long_name='Share of prices that are not reset')
    alpha_pi  $\alpha_\pi$  (long_name='Rule: response to domestic inflation')
    alpha_y   $\alpha_y$    (long_name='Rule: response to output')
    psi       $\psi$        (long_name='Portfolio adjustment cost')
    rho_z     $\rho_{zm}$   (long_name='Persistence of the transitory shock')
    rho_x     $\rho_{Xm}$   (long_name='Persistence of trend growth');

beta     = 0.99;
sigma    = 1;
phi      = 5;
eta      = 1.5;
nu       = 0.4;
epsilon  = 9;
theta    = 0.75;
alpha_pi = 1.5;
alpha_y  = 0.125;
psi      = 0.01;
rho_z    = 0.5;
rho_x    = 0;

model;
    # Y_bar = ((epsilon-1)/epsilon)^(1/(sigma+phi));
    # C_star = Y_bar;
    # R_star = 1/beta;
    # discount = beta*(C(+1)/C)^(-sigma);
    # reset_ratio = p_reset*Pi_H/(p_reset(+1)*Pi_H(+1)*exp(g(+1)));
    # unit_eta = (eta == 1);

    [name='A.29 Labour supply']
    C^sigma*N^phi = w;

    [name='A.30 Domestic bonds']
    1 = R*discount/(Pi(+1)*exp(g(+1)));

    [name='A.31 Foreign bonds']
    1 = R_star/(1 - psi*D)*discount*e(+1)/e;

    // With A.33 and A.34, A.32 says (1-nu)*p_H^(1-eta) + nu*p_F^(1-eta) = 1. Divided by 1-eta, that
    // has the limit (1-nu)*log(p_H) + nu*log(p_F) = 0 at eta = 1.
    [name='A.32 Consumption aggregate, as a price index']
    ((1-nu)*(p_H^(1-eta) - 1) + nu*(p_F^(1-eta) - 1))/(1 - eta + unit_eta)
        + unit_eta*((1-nu)*log(p_H) + nu*log(p_F)) = 0;

    [name='A.33 Demand for home goods']
    C_H = (1-nu)*p_H^(-eta)*C;

    [name='A.34 Demand for imports']
    C_F = nu*p_F^(-eta)*C;

    [name='A.35 Price setting']
    p_H*x1 = x2;

    [name='A.36 Marginal revenue']
    x1 = (epsilon-1)/epsilon*p_reset^(1-epsilon)*Y
        + theta*discount*Pi_H(+1)/Pi(+1)*reset_ratio^(1-epsilon)*x1(+1);

    [name='A.37 Marginal cost']
    x2 = w*p_reset^(-epsilon)*Y + theta*discount*reset_ratio^(-epsilon)*x2(+1);

    [name='A.38 Domestic inflation']
    Pi_H^(1-epsilon) = theta*(Pi_H(-1)/exp(g))^(1-epsilon) + (1-theta)*(p_reset*Pi_H)^(1-epsilon);

    [name='A.39 Export demand']
    C_Hstar = nu*(p_H/e)^(-eta)*C_star;

    [name='A.40 Goods market']
    Y = C_H + C_Hstar;

    [name='A.41 Production']
    N = b*Y;

    [name='A.42 Price dispersion']
    b = theta*b(-1)*(Pi_H(-1)/(Pi_H*exp(g)))^(-epsilon) + (1-theta)*p_reset^(-epsilon);

    [name='A.43 Budget constraint']
    C + e*R_star*D(-1) = p_H*Y + e*D - e*psi/2*D^2;

    [name='A.44 Law of one price']
    p_F = e;

    [name='A.45 Interest-rate rule']
    R = Pi_H^alpha_pi*(Y/Y_bar)^alpha_y*exp(z)/beta;

    [name='A.46 Domestic and CPI inflation']
    Pi_H = p_H/p_H(-1)*Pi;

    [name='Transitory disturbance']
    z = rho_z*z(-1) + eps_z/100;

    [name='Growth of the monetary trend']
    g = rho_x*g(-1) + eps_x/100;

    // The appendix defines no nominal levels. A rise in the exchange rate is a depreciation, and a
    // positive differential favours domestic assets. The trend and the levels have unit roots.
    trend = trend(-1) + 100*g;
    nominal_rate = 100*log(beta*R) + trend;
    inflation = 100*log(Pi) + trend;
    domestic_inflation = 100*log(Pi_H) + trend;
    price_level = price_level(-1) + inflation;
    real_exchange_rate = 100*log(e);
    exchange_rate = real_exchange_rate + price_level;
    depreciation = 100*log(e/e(-1)) + inflation;
    output = 100*log(Y/Y_bar);
    uid = nominal_rate - depreciation(+1);
end;

steady_state_model;
    w = (epsilon-1)/epsilon;
    Y = w^(1/(sigma+phi));
    C = Y;
    N = Y;
    C_H = (1-nu)*Y;
    C_F = nu*Y;
    C_Hstar = nu*Y;
    x1 = w*Y/(1 - beta*theta);
    x2 = x1;
    R = 1/beta;
    p_H = 1; p_F = 1; p_reset = 1; b = 1; e = 1; Pi = 1; Pi_H = 1;
    D = 0; z = 0; g = 0;
    trend = 0; nominal_rate = 0; inflation = 0; domestic_inflation = 0; depreciation = 0;
    price_level = 0; exchange_rate = 0; real_exchange_rate = 0; output = 0; uid = 0;
end;

shocks;
    var eps_x; stderr 1;
    var eps_z; stderr 1;
end;

stoch_simul(order=1, irf=20) nominal_rate inflation exchange_rate real_exchange_rate output uid;
