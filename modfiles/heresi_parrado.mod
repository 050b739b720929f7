// Heresi and Parrado: an exchange-rate rule against an interest-rate rule, in Singapore and Chile.
//
// Equations B.1 to B.69 of the technical appendix to "Trade Openness and Exchange Rate Management"
// (IDB working paper 1563, December 2023), at the printed posterior means. A period is a quarter.
//
//   -D COUNTRY=SGP|CHL                     Singapore (default) or Chile
//   -D RULE=ERR|IRR|GIRR                   exchange-rate rule, interest-rate rule, or the latter with
//                                          a response to depreciation; default: the country's own
//   -D EXPORT_REVENUE=PRINTED|CONSISTENT   B.62 as printed (default), or at the price that exporters
//                                          set. SINGAPORE'S WELFARE RANKING DEPENDS ON THIS CHOICE.
//   -D ESTIMATE=ALL|RULE                   estimate all parameters (default), or only the rule's
//   -D DATA=FILE                           add an estimation command that reads this data file
//
// Readings of the paper:
//  - As in the tables, phi_b and the shocks' sizes are 100 times the values that the model uses.
//  - Disturbances are AR(1) in logs. The policy and export demand ones have no persistence.
//  - Each sector indexes to its own inflation, and the rule responds to core inflation.
//  - Singapore's transport share is Table A.1's 0.17, not the text's 0.25.
//  - Rents offset the steady-state trade balance, so that foreign assets are zero.

@#ifndef COUNTRY
    @#define COUNTRY = "SGP"
@#endif
@#if COUNTRY != "SGP" && COUNTRY != "CHL"
    @#error "COUNTRY must be SGP or CHL"
@#endif
@#ifndef RULE
    @#if COUNTRY == "SGP"
        @#define RULE = "ERR"
    @#else
        @#define RULE = "IRR"
    @#endif
@#endif
@#if RULE != "ERR" && RULE != "IRR" && RULE != "GIRR"
    @#error "RULE must be ERR, IRR or GIRR"
@#endif
@#ifndef EXPORT_REVENUE
    @#define EXPORT_REVENUE = "PRINTED"
@#endif
@#if EXPORT_REVENUE != "PRINTED" && EXPORT_REVENUE != "CONSISTENT"
    @#error "EXPORT_REVENUE must be PRINTED or CONSISTENT"
@#endif
@#ifndef ESTIMATE
    @#define ESTIMATE = "ALL"
@#endif
@#if ESTIMATE != "ALL" && ESTIMATE != "RULE"
    @#error "ESTIMATE must be ALL or RULE"
@#endif

// Quantities are divided by last quarter's trend, and prices by the CPI. Basket Z is core
// consumption; V and T are housing and transport in Singapore, and food and energy in Chile.
var
    u            $u$               (long_name='Period utility')
    v            $v$               (long_name='Lifetime utility')
    c_hat        $\hat{c}$         (long_name='Consumption net of habit')
    Theta        $\Theta$          (long_name='Shifter of the disutility of work')
    lambda       $\lambda$         (long_name='Marginal utility')
    c            $c$               (long_name='Consumption, level')
    h            $h$               (long_name='Hours')
    w            $w$               (long_name='Real wage')
@#for J in ["Z", "V", "T"]
    c_@{J}       $c_@{J}$          (long_name='Consumption of basket @{J}')
    c_@{J}_H     $c_@{J}^H$        (long_name='Home goods in basket @{J}')
    c_@{J}_F     $c_@{J}^F$        (long_name='Foreign goods in basket @{J}')
    p_@{J}       $p_@{J}$          (long_name='Relative price of basket @{J}')
    pi_@{J}      $\pi^@{J}$        (long_name='Gross inflation of basket @{J}')
    z_@{J}       $z_@{J}$          (long_name='Productivity in basket @{J}')
@#endfor
    i            $i$               (long_name='Investment, level')
    i_H          $i^H$             (long_name='Home goods in investment')
    i_F          $i^F$             (long_name='Foreign goods in investment')
    p_I          $p^I$             (long_name='Relative price of investment')
    k            $k$               (long_name='Capital')
    q            $q$               (long_name='Value of capital')
    r_K          $r^K$             (long_name='Rental rate of capital')
    y_H          $y^H$             (long_name='Output of home goods')
    y_H_home     $\tilde{y}^H$     (long_name='Domestic demand for home goods')
    y_F          $y^F$             (long_name='Output of foreign varieties')
    m            $m$               (long_name='Imports')
    m_F          $m^F$             (long_name='Imported inputs')
    mc_H         $mc^H$            (long_name='Real marginal cost of home goods')
    mc_F         $mc^F$            (long_name='Real marginal cost of foreign varieties')
    p_H          $p^H$             (long_name='Relative price of home goods')
    p_F          $p^F$             (long_name='Relative price of foreign varieties')
    p_Hstar      $p^{H*}$          (long_name='Price of exports, relative to the foreign CPI')
    reset_H      $\tilde{p}^H$     (long_name='Reset price of home goods')
    reset_F      $\tilde{p}^F$     (long_name='Reset price of foreign varieties')
    reset_Hstar  $\tilde{p}^{H*}$  (long_name='Reset price of exports')
    f_H          $f^H$             (long_name='Present value in the pricing of home goods')
    f_F          $f^F$             (long_name='Present value in the pricing of foreign varieties')
    f_Hstar      $f^{H*}$          (long_name='Present value in the pricing of exports')
    Delta_H      $\Delta^H$        (long_name='Price dispersion of home goods')
    Delta_F      $\Delta^F$        (long_name='Price dispersion of foreign varieties')
    Delta_Hstar  $\Delta^{H*}$     (long_name='Price dispersion of exports')
    pi_H         $\pi^H$           (long_name='Gross inflation of home goods')
    pi_F         $\pi^F$           (long_name='Gross inflation of foreign varieties')
    pi_Hstar     $\pi^{H*}$        (long_name='Gross inflation of exports, in foreign currency')
    pi           $\pi$             (long_name='Gross CPI inflation')
    pi_S         $\pi^S$           (long_name='Gross depreciation')
    r            $r$               (long_name='Gross nominal rate')
    r_star       $r^*$             (long_name='Gross rate on foreign bonds')
    spr          $spr$             (long_name='Gross country spread')
    rer          $rer$             (long_name='Real exchange rate, level')
    p_M          $p^M$             (long_name='Relative price of imports at the border')
    c_Hstar      $c^{H*}$          (long_name='Exports of home goods')
    y_star       $y^*$             (long_name='Foreign output')
    a_H          $a^H$             (long_name='Gross growth of the home trend')
    nabla_H      $\nabla^H$        (long_name='Home trend over the global trend')
    b_star       $b^*$             (long_name='Foreign assets, level')
    tb           $tb$              (long_name='Trade balance, level')
    xn           $xn$              (long_name='Value of exports')
    mn           $mn$              (long_name='Value of imports')
    ren          $ren$             (long_name='Rents from abroad')
    ca           $ca$              (long_name='Current account')
    y            $y$               (long_name='Real GDP, level')
    p_Y          $p^Y$             (long_name='Relative price of GDP')
    tbr          $tbr$             (long_name='Real trade balance')
    xr           $xr$              (long_name='Real exports')
    mr           $mr$              (long_name='Real imports')

    a            $a$               (long_name='Gross growth of the global trend')
    z            $z$               (long_name='Productivity')
    xi_beta      $\xi^\beta$       (long_name='Preference disturbance')
    xi_h         $\xi^h$           (long_name='Labour supply disturbance')
    xi_i         $\xi^i$           (long_name='Efficiency of investment')
    xi_m         $\xi^m$           (long_name='Policy disturbance')
    z_star       $z^*$             (long_name='Foreign productivity')
    xi_Hstar     $\xi^{H*}$        (long_name='Export demand disturbance')
    pi_star      $\pi^*$           (long_name='Gross foreign inflation')
    p_Fstar      $p^{F*}$          (long_name='Price of imports, relative to the foreign CPI')
    r_W          $r^{W*}$          (long_name='Gross world rate')
    xi_S         $\xi^{S*}$        (long_name='Observed spread disturbance')
    xi_U         $\xi^{U*}$        (long_name='Unobserved spread disturbance')
@#if COUNTRY == "CHL"
    y_Co         $y^{Co}$          (long_name='Commodity output')
    p_Co         $p^{Co}$          (long_name='Relative price of the commodity')
    z_Co         $z^{Co}$          (long_name='Commodity endowment')
    p_Costar     $p^{Co*}$         (long_name='Commodity price, relative to the foreign CPI')
@#endif

    // Reported and observed variables: 100 times a log or a ratio, minus its steady state.
    output               $\ln y$                (long_name='Output, %')
    consumption          $\ln c$                (long_name='Consumption, %')
    investment           $\ln i$                (long_name='Investment, %')
    output_growth        $\Delta \ln Y$         (long_name='Output growth, %')
    consumption_growth   $\Delta \ln C$         (long_name='Consumption growth, %')
    investment_growth    $\Delta \ln I$         (long_name='Investment growth, %')
    hours_growth         $\Delta \ln h$         (long_name='Hours growth, %')
    trade_balance        $tb/y$                 (long_name='Trade balance, % of GDP')
    foreign_assets       $b/y$                  (long_name='Foreign assets, % of quarterly GDP')
    inflation            $\ln \pi$              (long_name='CPI inflation, %')
    core_inflation       $\ln \pi^Z$            (long_name='Core inflation, %')
    volatile_inflation   $\ln \pi^V$            (long_name='Housing or food inflation, %')
    transport_inflation  $\ln \pi^T$            (long_name='Transport or energy inflation, %')
    nominal_rate         $\ln r$                (long_name='Nominal rate, %')
    spread               $\ln spr$              (long_name='Observed spread, %')
    real_exchange_rate   $\ln rer$              (long_name='Real exchange rate, %')
    depreciation         $\ln \pi^S$            (long_name='Depreciation, %')
    foreign_growth       $\Delta \ln Y^*$       (long_name='Foreign output growth, %')
    world_rate           $\ln r^{W*}$           (long_name='World rate, %')
    foreign_inflation    $\ln \pi^*$            (long_name='Foreign inflation, %')
    import_inflation     $\Delta \ln P^{F*}$    (long_name='Import inflation in foreign currency, %')
@#if COUNTRY == "CHL"
    commodity_growth     $\Delta \ln Y^{Co}$    (long_name='Commodity output growth, %')
    commodity_inflation  $\Delta \ln P^{Co*}$   (long_name='Commodity inflation in dollars, %')
@#endif
;

varexo
    eps_a       $\varepsilon^a$         (long_name='a trend growth shock')
    eps_z       $\varepsilon^z$         (long_name='a productivity shock')
    eps_zZ      $\varepsilon^{zZ}$      (long_name='a productivity shock in the core basket')
    eps_zV      $\varepsilon^{zV}$      (long_name='a productivity shock in basket V')
    eps_zT      $\varepsilon^{zT}$      (long_name='a productivity shock in basket T')
    eps_beta    $\varepsilon^\beta$     (long_name='a preference shock')
    eps_h       $\varepsilon^h$         (long_name='a labour supply shock')
    eps_i       $\varepsilon^i$         (long_name='an investment shock')
    eps_m       $\varepsilon^m$         (long_name='a monetary policy shock')
    eps_zstar   $\varepsilon^{z*}$      (long_name='a foreign productivity shock')
    eps_Hstar   $\varepsilon^{H*}$      (long_name='an export demand shock')
    eps_pistar  $\varepsilon^{\pi*}$    (long_name='a foreign inflation shock')
    eps_pFstar  $\varepsilon^{F*}$      (long_name='an import price shock')
    eps_rW      $\varepsilon^{W*}$      (long_name='a world rate shock')
    eps_S       $\varepsilon^{S*}$      (long_name='an observed spread shock')
    eps_U       $\varepsilon^{U*}$      (long_name='a risk premium shock')
@#if COUNTRY == "CHL"
    eps_zCo     $\varepsilon^{zCo}$     (long_name='a commodity output shock')
    eps_pCo     $\varepsilon^{Co*}$     (long_name='a commodity price shock')
@#endif
;

@#define PERSISTENT = ["a", "z", "zZ", "zV", "zT", "beta", "h", "i", "zstar", "pistar", "pFstar", "rW", "S", "U"]
@#if COUNTRY == "CHL"
    @#define PERSISTENT = PERSISTENT + ["zCo", "pCo"]
@#endif

parameters
    import_share         $MY$               (long_name='Imports over GDP')
    trade_balance_share  $TBY$              (long_name='Trade balance over GDP')
    investment_share     $IY$               (long_name='Investment over GDP')
@#if COUNTRY == "CHL"
    commodity_share      $COY$              (long_name='Commodity output over GDP')
    chi                  $\chi$             (long_name='Share of commodity income that stays home')
    z_Co_bar             $\bar{z}^{Co}$     (long_name='Steady-state commodity endowment')
@#endif
    a_bar                $\bar{a}$          (long_name='Gross trend growth')
    pi_bar               $\bar{\pi}$        (long_name='Gross inflation target, at home and abroad')
    spr_bar              $\overline{spr}$   (long_name='Steady-state gross spread')
    beta                 $\beta$            (long_name='Discount factor')
    sigma                $\sigma$           (long_name='Inverse intertemporal elasticity')
    epsilon              $\epsilon$         (long_name='Elasticity between varieties')
    delta                $\delta$           (long_name='Depreciation rate of capital')
    gamma_V              $\gamma_V$         (long_name='Share of basket V in consumption')
    gamma_T              $\gamma_T$         (long_name='Share of basket T in consumption')
    psi                  $\psi$             (long_name='Inverse Frisch elasticity')
    varrho_C             $\varrho_C$        (long_name='Elasticity of substitution in consumption')
    varrho_I             $\varrho_I$        (long_name='Elasticity of substitution in investment')
    phi_c                $\phi_c$           (long_name='Habit')
    phi_b                $100 \phi_b$       (long_name='Response of the spread to debt, times 100')
    phi_k                $\phi_k$           (long_name='Investment adjustment cost')
    theta_H              $\theta^H$         (long_name='Share of home prices that are not reset')
    theta_F              $\theta^F$         (long_name='Share of import prices that are not reset')
    theta_Hstar          $\theta^{H*}$      (long_name='Share of export prices that are not reset')
    zeta_H               $\zeta^H$          (long_name='Indexation of home prices')
    zeta_F               $\zeta^F$          (long_name='Indexation of import prices')
    zeta_Hstar           $\zeta^{H*}$       (long_name='Indexation of export prices')
    Gamma                $\Gamma$           (long_name='Pass-through of the global trend')
    epsilon_star         $\epsilon^*$       (long_name='Price elasticity of export demand')
    rho_Hstar            $\rho^{H*}$        (long_name='Inertia of export demand')
    alpha_pi             $\alpha_\pi$       (long_name='Rule: response to core inflation')
    alpha_y              $\alpha_y$         (long_name='Rule: response to output growth')
@#if RULE == "GIRR"
    alpha_s              $\alpha_S$         (long_name='Rule: response to depreciation')
@#endif
    rho                  $\rho$             (long_name='Rule: smoothing')
@#for S in PERSISTENT
    rho_@{S}             $\rho_{@{S}}$      (long_name='Persistence after eps_@{S}')
@#endfor
@#for S in PERSISTENT + ["Hstar", "m"]
    sigma_@{S}           $\sigma_{@{S}}$    (long_name='Size of eps_@{S}, %')
@#endfor

    // steady_state_model computes these parameters from the shares above.
    gamma_C              $\gamma_C$         (long_name='Share of foreign goods in consumption')
    gamma_I              $\gamma_I$         (long_name='Share of foreign goods in investment')
    alpha_M              $\alpha_M$         (long_name='Share of imported inputs in production')
    alpha_K              $\alpha_K$         (long_name='Share of capital in production')
    eta                  $\eta$             (long_name='Weight of work in utility')
    z_star_bar           $\bar{z}^*$        (long_name='Steady-state foreign productivity')
    xi_R                 $\xi^{R*}$         (long_name='Foreign rents');

beta                = 0.99997;
sigma               = 2;
epsilon             = 11;
delta               = 0.015;
trade_balance_share = 0;

@#if COUNTRY == "SGP"
    // Tables A.1 and A.2
    import_share = 1.405;  investment_share = 0.28;
    a_bar = 1.02^(1/4);    pi_bar = 1.02^(1/4);    spr_bar = 1.026^(1/4);
    gamma_V = 0.25;        gamma_T = 0.17;

    // Table A.3
    psi = 4.49;      varrho_C = 0.93;  varrho_I = 0.90;
    phi_c = 0.73;    phi_b = 0.29;     phi_k = 5.28;
    theta_H = 0.64;  theta_F = 0.95;   theta_Hstar = 0.67;
    zeta_H = 0.13;   zeta_F = 0.28;    zeta_Hstar = 0.47;
    Gamma = 0.62;    epsilon_star = 1.54;

    // Table A.4
    rho_a      = 0.63;  sigma_a      = 0.35;
    rho_z      = 0.94;  sigma_z      = 0.99;
    rho_zZ     = 0.97;  sigma_zZ     = 0.41;
    rho_zV     = 0.97;  sigma_zV     = 1.25;
    rho_zT     = 0.94;  sigma_zT     = 1.83;
    rho_beta   = 0.10;  sigma_beta   = 15.29;
    rho_h      = 0.98;  sigma_h      = 4.79;
    rho_i      = 0.58;  sigma_i      = 14.14;
    rho_Hstar  = 0.48;  sigma_Hstar  = 0.27;
    rho_zstar  = 0.86;  sigma_zstar  = 0.27;
    rho_pistar = 0.40;  sigma_pistar = 1.61;
    rho_pFstar = 0.69;  sigma_pFstar = 1.11;
    rho_rW     = 0.93;  sigma_rW     = 0.14;
    rho_S      = 0.81;  sigma_S      = 0.13;
    rho_U      = 0.87;  sigma_U      = 0.80;

    // Table 2
    @#if RULE == "ERR"
        alpha_pi = 1.37;  alpha_y = 0.16;  rho = 0.35;  sigma_m = 1.10;
    @#else
        alpha_pi = 2.45;  alpha_y = 0.13;  rho = 0.67;  sigma_m = 0.27;
    @#endif
@#else
    // Tables A.5 and A.6
    import_share = 0.353;  investment_share = 0.253;  commodity_share = 0.14;
    a_bar = 1.01^(1/4);    pi_bar = 1.03^(1/4);       spr_bar = 1.015^(1/4);
    gamma_V = 0.19;        gamma_T = 0.06;            chi = 0.33;

    // Table A.7
    psi = 2.68;      varrho_C = 0.79;  varrho_I = 0.88;
    phi_c = 0.62;    phi_b = 0.35;     phi_k = 3.79;
    theta_H = 0.87;  theta_F = 0.74;   theta_Hstar = 0.75;
    zeta_H = 0.87;   zeta_F = 0.42;    zeta_Hstar = 0.46;
    Gamma = 0.48;    epsilon_star = 0.18;

    // Table A.8
    rho_a      = 0.65;  sigma_a      = 0.30;
    rho_z      = 0.95;  sigma_z      = 0.73;
    rho_zZ     = 0.79;  sigma_zZ     = 0.17;
    rho_zV     = 0.96;  sigma_zV     = 1.85;
    rho_zT     = 0.92;  sigma_zT     = 3.20;
    rho_zCo    = 0.90;  sigma_zCo    = 3.14;
    rho_beta   = 0.78;  sigma_beta   = 4.40;
    rho_h      = 0.62;  sigma_h      = 2.45;
    rho_i      = 0.62;  sigma_i      = 6.69;
    rho_Hstar  = 0.55;  sigma_Hstar  = 1.19;
    rho_zstar  = 0.87;  sigma_zstar  = 0.19;
    rho_pistar = 0.33;  sigma_pistar = 2.13;
    rho_pFstar = 0.75;  sigma_pFstar = 1.31;
    rho_pCo    = 0.91;  sigma_pCo    = 10.17;
    rho_rW     = 0.92;  sigma_rW     = 0.14;
    rho_S      = 0.81;  sigma_S      = 0.11;
    rho_U      = 0.89;  sigma_U      = 0.38;

    // Table 3
    @#if RULE == "ERR"
        alpha_pi = 1.74;  alpha_y = 0.17;  rho = 0.36;  sigma_m = 3.13;
    @#else
        alpha_pi = 1.61;  alpha_y = 0.17;  rho = 0.78;  sigma_m = 0.18;
    @#endif
@#endif
@#if RULE == "GIRR"
    alpha_s = 1;
@#endif

model;
    # gamma_Z = 1 - gamma_V - gamma_T;
    # r_bar = a_bar^sigma*pi_bar/beta;
    # sdf = beta/a^sigma*xi_beta(+1)/xi_beta*lambda(+1)/lambda;
    # gdp = p_Y*y;
    # growth = a(-1)/a_bar*y/y(-1);
@#if COUNTRY == "CHL"
    # commodity_output = y_Co;
    # commodity_revenue = p_Co*y_Co;
    # commodity_rents = (1-chi)*commodity_revenue;
@#else
    # commodity_output = 0;
    # commodity_revenue = 0;
    # commodity_rents = 0;
@#endif
    // At a unit elasticity, utility is logarithmic and a CES price index is Cobb-Douglas.
    # unit_sigma = (sigma == 1);
    # unit_C = (varrho_C == 1);
    # unit_I = (varrho_I == 1);

    // Households

    [name='B.1 Period utility']
    u = xi_beta*((1-unit_sigma)*c_hat^(1-sigma)/(1 - sigma + unit_sigma) + unit_sigma*log(c_hat)
        - eta*xi_h*Theta*h^(1+psi)/(1+psi));

    [name='B.2 Habit']
    c_hat = c - phi_c*c(-1)/a(-1);

    [name='B.3 No wealth effect on labour supply']
    Theta = c_hat^(-sigma);

    [name='B.4 Lifetime utility']
    v = u + beta/a^(sigma-1)*v(+1);

    [name='B.5 Marginal utility']
    lambda = c_hat^(-sigma);

    [name='B.6 Labour supply']
    lambda*w = eta*xi_h*h^psi*Theta;

    [name='B.7 Domestic bonds']
    1 = sdf*r/pi(+1);

    [name='B.8 Foreign bonds']
    1 = sdf*r_star*pi_S(+1)/pi(+1);

    // Consumption baskets

    [name='B.12 Consumer price index']
    1 = (gamma_Z*p_Z^(1-varrho_C) + gamma_V*p_V^(1-varrho_C) + gamma_T*p_T^(1-varrho_C))
        ^(1/(1 - varrho_C + unit_C))*(p_Z^gamma_Z*p_V^gamma_V*p_T^gamma_T)^unit_C;

    # p_basket = ((1-gamma_C)*p_H^(1-varrho_C) + gamma_C*p_F^(1-varrho_C))
        ^(1/(1 - varrho_C + unit_C))*(p_H^(1-gamma_C)*p_F^gamma_C)^unit_C;

@#define BASKETS = ["Z", "V", "T"]
@#for N in 1:3
    @#define J = BASKETS[N]
    [name='B.@{8 + N} Demand for basket @{J}']
    c_@{J} = gamma_@{J}*p_@{J}^(-varrho_C)*c;

    [name='B.@{10 + 3*N} Home goods in basket @{J}']
    c_@{J}_H = z_@{J}^(varrho_C-1)*(1-gamma_C)*(p_H/p_@{J})^(-varrho_C)*c_@{J};

    [name='B.@{11 + 3*N} Foreign goods in basket @{J}']
    c_@{J}_F = z_@{J}^(varrho_C-1)*gamma_C*(p_F/p_@{J})^(-varrho_C)*c_@{J};

    [name='B.@{12 + 3*N} Price of basket @{J}']
    p_@{J} = p_basket/z_@{J};

@#endfor
    // Investment and capital

    [name='B.22 Home goods in investment']
    i_H = (1-gamma_I)*(p_H/p_I)^(-varrho_I)*i;

    [name='B.23 Foreign goods in investment']
    i_F = gamma_I*(p_F/p_I)^(-varrho_I)*i;

    [name='B.24 Price of investment']
    p_I = ((1-gamma_I)*p_H^(1-varrho_I) + gamma_I*p_F^(1-varrho_I))
        ^(1/(1 - varrho_I + unit_I))*(p_H^(1-gamma_I)*p_F^gamma_I)^unit_I;

    # pace = i/i(-1)*a(-1);
    # next_pace = i(+1)/i*a;

    [name='B.25 Capital']
    k = (1-delta)*k(-1)/a(-1) + (1 - phi_k/2*(pace - a_bar)^2)*i*xi_i;

    [name='B.26 Value of capital']
    q = sdf*(p_H(+1)*r_K(+1) + (1-delta)*q(+1));

    [name='B.27 Investment']
    p_I = q*(1 - phi_k/2*(pace - a_bar)^2 - phi_k*(pace - a_bar)*pace)*xi_i
        + sdf*q(+1)*phi_k*(next_pace - a_bar)*next_pace^2*xi_i(+1);

    // Production

    # alpha_h = 1 - alpha_K - alpha_M;

    [name='B.28 Demand for capital']
    r_K = mc_H*alpha_K*y_H/(k(-1)/a(-1));

    [name='B.29 Demand for imported inputs']
    p_F = mc_H*alpha_M*p_H*y_H/m_F;

    [name='B.30 Demand for labour']
    w = mc_H*alpha_h*p_H*y_H/h;

    [name='B.31 Marginal cost of home goods']
    p_H*mc_H = (p_H*r_K/alpha_K)^alpha_K*(p_F/alpha_M)^alpha_M
        *(w/(nabla_H(-1)*a_H)/alpha_h)^alpha_h/z;

    [name='B.32 Foreign varieties']
    y_F = m;

    [name='B.33 Marginal cost of foreign varieties']
    mc_F = p_M/p_F;

@#if COUNTRY == "CHL"
    [name='B.34 Commodity output']
    y_Co = a*z_Co;
@#endif

    // Price setting. For a firm that cannot reset its price, drift_* is the gross change in its
    // relative price, and slip_* is its price next quarter divided by next quarter's reset price.

    # drift_H = pi_H(-1)^zeta_H*pi_bar^(1-zeta_H)/pi_H;
    # drift_F = pi_F(-1)^zeta_F*pi_bar^(1-zeta_F)/pi_F;
    # drift_Hstar = pi_Hstar(-1)^zeta_Hstar*pi_bar^(1-zeta_Hstar)/pi_Hstar;
    # slip_H = pi_H^zeta_H*pi_bar^(1-zeta_H)/pi_H(+1)*reset_H/reset_H(+1);
    # slip_F = pi_F^zeta_F*pi_bar^(1-zeta_F)/pi_F(+1)*reset_F/reset_F(+1);
    # slip_Hstar = pi_Hstar^zeta_Hstar*pi_bar^(1-zeta_Hstar)/pi_Hstar(+1)*reset_Hstar/reset_Hstar(+1);
    # future_H = theta_H*sdf*a*p_H(+1)/p_H*f_H(+1);
    # future_F = theta_F*sdf*a*p_F(+1)/p_F*f_F(+1);
    # future_Hstar = theta_Hstar*sdf*a*rer(+1)/rer*p_Hstar(+1)/p_Hstar*f_Hstar(+1);

    [name='B.35 Home goods: marginal cost']
    f_H = reset_H^(-epsilon)*y_H_home*mc_H + slip_H^(-epsilon)*future_H;

    [name='B.36 Home goods: marginal revenue']
    f_H = reset_H^(1-epsilon)*y_H_home*(epsilon-1)/epsilon + slip_H^(1-epsilon)*future_H;

    [name='B.37 Home goods: price index']
    1 = (1-theta_H)*reset_H^(1-epsilon) + theta_H*drift_H^(1-epsilon);

    [name='B.38 Foreign varieties: marginal cost']
    f_F = reset_F^(-epsilon)*y_F*mc_F + slip_F^(-epsilon)*future_F;

    [name='B.39 Foreign varieties: marginal revenue']
    f_F = reset_F^(1-epsilon)*y_F*(epsilon-1)/epsilon + slip_F^(1-epsilon)*future_F;

    [name='B.40 Foreign varieties: price index']
    1 = (1-theta_F)*reset_F^(1-epsilon) + theta_F*drift_F^(1-epsilon);

    [name='B.41 Exports: marginal cost']
    f_Hstar = reset_Hstar^(-epsilon)*p_H/p_Hstar*mc_H/rer*c_Hstar
        + slip_Hstar^(-epsilon)*future_Hstar;

    [name='B.42 Exports: marginal revenue']
    f_Hstar = reset_Hstar^(1-epsilon)*(epsilon-1)/epsilon*c_Hstar
        + slip_Hstar^(1-epsilon)*future_Hstar;

    [name='B.43 Exports: price index']
    1 = (1-theta_Hstar)*reset_Hstar^(1-epsilon) + theta_Hstar*drift_Hstar^(1-epsilon);

    // The appendix uses these rates of inflation and does not define them.
@#for J in ["Z", "V", "T", "H", "F"]
    [name='Inflation of @{J}']
    pi_@{J} = pi*p_@{J}/p_@{J}(-1);

@#endfor
    [name='Inflation of exports']
    pi_Hstar = pi_star*p_Hstar/p_Hstar(-1);

    // The rest of the world

    [name='B.44 Export demand']
    c_Hstar = c_Hstar(-1)^rho_Hstar*(p_Hstar^(-epsilon_star)*y_star)^(1-rho_Hstar)*xi_Hstar;

    [name='B.45 Foreign output']
    y_star = a*z_star;

    [name='B.46 Growth of the home trend']
    a_H = nabla_H/nabla_H(-1)*a;

    [name='B.46 Home trend over the global trend']
    nabla_H = (a_bar/a*nabla_H(-1))^(1-Gamma);

    [name='B.47 Price of imports']
    p_M = rer*p_Fstar;

@#if COUNTRY == "CHL"
    [name='B.48 Price of the commodity']
    p_Co = rer*p_Costar;
@#endif

    [name='B.49 Real exchange rate']
    rer/rer(-1) = pi_S*pi_star/pi;

    [name='B.50 Rate on foreign bonds']
    r_star = r_W*spr;

    [name='B.51 Country spread']
    spr = spr_bar*exp(-phi_b/100*rer*b_star/gdp + (xi_S - 1) + (xi_U - 1));

    // Monetary policy

    # stance = (pi_Z/pi_bar)^alpha_pi*growth^alpha_y;
@#if RULE == "ERR"
    [name='B.52 Exchange-rate rule']
    pi_S = pi_S(-1)^rho*stance^(-(1-rho))*xi_m;
@#elseif RULE == "IRR"
    [name='B.52 Interest-rate rule']
    r/r_bar = (r(-1)/r_bar)^rho*stance^(1-rho)*xi_m;
@#else
    [name='Section 5.3 Generalised interest-rate rule']
    r/r_bar = (r(-1)/r_bar)^rho*(stance*pi_S^alpha_s)^(1-rho)*xi_m;
@#endif

    // Market clearing

    [name='B.53 Domestic demand for home goods']
    y_H_home = c_Z_H + c_V_H + c_T_H + i_H;

    [name='B.54 Market for home goods']
    y_H = Delta_H*y_H_home + Delta_Hstar*c_Hstar;

    [name='B.55 Market for foreign varieties']
    y_F = Delta_F*(c_Z_F + c_V_F + c_T_F + i_F + m_F);

    [name='B.56 Home goods: price dispersion']
    Delta_H = (1-theta_H)*reset_H^(-epsilon) + theta_H*drift_H^(-epsilon)*Delta_H(-1);

    [name='B.57 Foreign varieties: price dispersion']
    Delta_F = (1-theta_F)*reset_F^(-epsilon) + theta_F*drift_F^(-epsilon)*Delta_F(-1);

    [name='B.58 Exports: price dispersion']
    Delta_Hstar = (1-theta_Hstar)*reset_Hstar^(-epsilon)
        + theta_Hstar*drift_Hstar^(-epsilon)*Delta_Hstar(-1);

    // The balance of payments and GDP

    [name='B.59 Foreign assets']
    rer*b_star = rer*r_star(-1)*b_star(-1)/(pi_star*a(-1)) + tb + ren;

    [name='B.60 Trade balance']
    tb = xn - mn;

    [name='B.61 Rents']
    ren = rer*xi_R - commodity_rents;

    // Exporters set sticky prices in foreign currency, so they earn rer*p_Hstar on each unit. That
    // equals the printed p_H only in the steady state.
@#if EXPORT_REVENUE == "PRINTED"
    [name='B.62 Value of exports, as printed']
    xn = p_H*c_Hstar + commodity_revenue;
@#else
    [name='B.62 Value of exports, at the price that exporters set']
    xn = rer*p_Hstar*c_Hstar + commodity_revenue;
@#endif

    [name='B.63 Value of imports']
    mn = p_M*m;

    [name='B.64 Current account']
    ca = rer*(b_star - b_star(-1)/(pi_star*a(-1)));

    [name='B.65 Nominal GDP']
    gdp = c + p_I*i + tb;

    [name='B.66 Real GDP']
    y = c + i + tbr;

    [name='B.67 Real trade balance']
    tbr = xr - mr;

    [name='B.68 Real exports']
    xr = c_Hstar + commodity_output;

    [name='B.69 Real imports']
    mr = c_Z_F + c_V_F + c_T_F + i_F + m_F;

    // Disturbances

    # r_W_bar = r_bar/spr_bar;
    log(a/a_bar) = rho_a*log(a(-1)/a_bar) + sigma_a/100*eps_a;
    log(z) = rho_z*log(z(-1)) + sigma_z/100*eps_z;
    log(z_Z) = rho_zZ*log(z_Z(-1)) + sigma_zZ/100*eps_zZ;
    log(z_V) = rho_zV*log(z_V(-1)) + sigma_zV/100*eps_zV;
    log(z_T) = rho_zT*log(z_T(-1)) + sigma_zT/100*eps_zT;
    log(xi_beta) = rho_beta*log(xi_beta(-1)) + sigma_beta/100*eps_beta;
    log(xi_h) = rho_h*log(xi_h(-1)) + sigma_h/100*eps_h;
    log(xi_i) = rho_i*log(xi_i(-1)) + sigma_i/100*eps_i;
    log(xi_m) = sigma_m/100*eps_m;
    log(z_star/z_star_bar) = rho_zstar*log(z_star(-1)/z_star_bar) + sigma_zstar/100*eps_zstar;
    log(xi_Hstar) = sigma_Hstar/100*eps_Hstar;
    log(pi_star/pi_bar) = rho_pistar*log(pi_star(-1)/pi_bar) + sigma_pistar/100*eps_pistar;
    log(p_Fstar) = rho_pFstar*log(p_Fstar(-1)) + sigma_pFstar/100*eps_pFstar;
    log(r_W/r_W_bar) = rho_rW*log(r_W(-1)/r_W_bar) + sigma_rW/100*eps_rW;
    log(xi_S) = rho_S*log(xi_S(-1)) + sigma_S/100*eps_S;
    log(xi_U) = rho_U*log(xi_U(-1)) + sigma_U/100*eps_U;
@#if COUNTRY == "CHL"
    log(z_Co/z_Co_bar) = rho_zCo*log(z_Co(-1)/z_Co_bar) + sigma_zCo/100*eps_zCo;
    log(p_Costar) = rho_pCo*log(p_Costar(-1)) + sigma_pCo/100*eps_pCo;
@#endif

    // Reported variables. The growth rates include the trend, and the observed spread
    // leaves out the unobserved disturbance.

    output = 100*log(y/steady_state(y));
    consumption = 100*log(c/steady_state(c));
    investment = 100*log(i/steady_state(i));
    output_growth = 100*log(growth);
    consumption_growth = 100*log(a(-1)/a_bar*c/c(-1));
    investment_growth = 100*log(pace/a_bar);
    hours_growth = 100*log(h/h(-1));
    trade_balance = 100*(tb/gdp - steady_state(tb/(p_Y*y)));
    foreign_assets = 100*rer*b_star/gdp;
    inflation = 100*log(pi/pi_bar);
    core_inflation = 100*log(pi_Z/pi_bar);
    volatile_inflation = 100*log(pi_V/pi_bar);
    transport_inflation = 100*log(pi_T/pi_bar);
    nominal_rate = 100*log(r/r_bar);
    spread = 100*(log(spr/spr_bar) - (xi_U - 1));
    real_exchange_rate = 100*log(rer/steady_state(rer));
    depreciation = 100*log(pi_S);
    foreign_growth = 100*log(a(-1)/a_bar*y_star/y_star(-1));
    world_rate = 100*log(r_W/r_W_bar);
    foreign_inflation = 100*log(pi_star/pi_bar);
    import_inflation = 100*log(pi_star/pi_bar*p_Fstar/p_Fstar(-1));
@#if COUNTRY == "CHL"
    commodity_growth = 100*log(a(-1)/a_bar*y_Co/y_Co(-1));
    commodity_inflation = 100*log(pi_star/pi_bar*p_Costar/p_Costar(-1));
@#endif
end;

// Appendix C in closed form, with hours and domestic relative prices at one. It needs positive
// exports of home goods (in Chile, an import share above 0.14) and gamma_C below one (in Singapore,
// an import share below 1.549). Each sqrt(x)^2 raises an error if the shares make x negative.
steady_state_model;
    a = a_bar; a_H = a_bar; nabla_H = 1;
    pi = pi_bar; pi_Z = pi; pi_V = pi; pi_T = pi; pi_H = pi; pi_F = pi; pi_Hstar = pi; pi_star = pi;
    z = 1; z_Z = 1; z_V = 1; z_T = 1;
    xi_beta = 1; xi_h = 1; xi_i = 1; xi_m = 1; xi_Hstar = 1; xi_S = 1; xi_U = 1;
    h = 1; q = 1; pi_S = 1; p_H = 1; p_F = 1; p_I = 1; p_Z = 1; p_V = 1; p_T = 1; p_Fstar = 1;
    reset_H = 1; reset_F = 1; reset_Hstar = 1; Delta_H = 1; Delta_F = 1; Delta_Hstar = 1;

    mc_H = (epsilon-1)/epsilon;
    mc_F = mc_H;
    p_M = mc_F;
    rer = p_M;
    p_Hstar = 1/rer;
    r = a^sigma*pi/beta;
    r_star = r;
    spr = spr_bar;
    r_W = r/spr;
    r_K = a^sigma/beta - 1 + delta;

    // With gamma_I = gamma_C and alpha_M = gamma_C/2, the import share is a quadratic in gamma_C.
    absorption_share = 1 - trade_balance_share;
@#if COUNTRY == "CHL"
    export_share = import_share + trade_balance_share - commodity_share;
@#else
    export_share = import_share + trade_balance_share;
@#endif
    slope = absorption_share + mc_H/2*(absorption_share + export_share);
    gamma_C = (slope - sqrt(slope^2 - 2*absorption_share*import_share))/(mc_H*absorption_share);
    gamma_I = gamma_C;
    alpha_M = gamma_C/2;
    home_goods_share = sqrt(1 - gamma_C)^2*absorption_share + export_share;
    alpha_K = investment_share*r_K/((a - 1 + delta)*mc_H*home_goods_share);

    labour_share = sqrt(1 - alpha_K - alpha_M)^2;
    w = a*labour_share*(mc_H*(alpha_K/r_K)^alpha_K*alpha_M^alpha_M)^(1/labour_share);
    eta = w;
    y_H = w/(mc_H*labour_share);
    nominal_gdp = y_H/home_goods_share;
    k = a*mc_H*alpha_K*y_H/r_K;
    i = (a - 1 + delta)/a*k;
    c = sqrt(absorption_share*nominal_gdp - i)^2;
    m_F = mc_H*alpha_M*y_H;

    c_Z = (1 - gamma_V - gamma_T)*c;  c_Z_H = (1-gamma_C)*c_Z;  c_Z_F = gamma_C*c_Z;
    c_V = gamma_V*c;                  c_V_H = (1-gamma_C)*c_V;  c_V_F = gamma_C*c_V;
    c_T = gamma_T*c;                  c_T_H = (1-gamma_C)*c_T;  c_T_F = gamma_C*c_T;
    i_H = (1-gamma_I)*i;
    i_F = gamma_I*i;
    y_H_home = (1-gamma_C)*c + i_H;
    c_Hstar = y_H - y_H_home;
    y_star = c_Hstar*p_Hstar^epsilon_star;
    z_star_bar = y_star/a;
    z_star = z_star_bar;
    m = gamma_C*c + i_F + m_F;
    y_F = m;
    mr = m;
    mn = p_M*m;

@#if COUNTRY == "CHL"
    p_Costar = 1;
    p_Co = rer;
    y_Co = commodity_share*nominal_gdp/p_Co;
    z_Co_bar = y_Co/a;
    z_Co = z_Co_bar;
    xr = c_Hstar + y_Co;
    xn = c_Hstar + p_Co*y_Co;
    xi_R = (mn - xn + (1-chi)*p_Co*y_Co)/rer;
    commodity_growth = 0; commodity_inflation = 0;
@#else
    xr = c_Hstar;
    xn = c_Hstar;
    xi_R = (mn - xn)/rer;
@#endif
    tb = xn - mn;
    ren = -tb;
    b_star = 0;
    ca = 0;
    tbr = xr - mr;
    y = c + i + tbr;
    p_Y = (c + i + tb)/y;

    f_H = y_H_home*mc_H/(1 - beta*theta_H/a^(sigma-1));
    f_F = y_F*mc_F/(1 - beta*theta_F/a^(sigma-1));
    f_Hstar = c_Hstar*mc_H/(1 - beta*theta_Hstar/a^(sigma-1));
    c_hat = c - phi_c*c/a;
    Theta = c_hat^(-sigma);
    lambda = Theta;
    u = (sigma != 1)*c_hat^(1-sigma)/(1 - sigma + (sigma == 1)) + (sigma == 1)*log(c_hat)
        - eta*Theta/(1+psi);
    v = u/(1 - beta/a^(sigma-1));

    output = 0; consumption = 0; investment = 0; trade_balance = 0; foreign_assets = 0;
    output_growth = 0; consumption_growth = 0; investment_growth = 0; hours_growth = 0;
    inflation = 0; core_inflation = 0; volatile_inflation = 0; transport_inflation = 0;
    nominal_rate = 0; spread = 0; real_exchange_rate = 0; depreciation = 0;
    foreign_growth = 0; world_rate = 0; foreign_inflation = 0; import_inflation = 0;
end;

shocks;
@#for S in PERSISTENT + ["Hstar", "m"]
    var eps_@{S}; stderr 1;
@#endfor
end;

// B.1 and B.4. A gain scales consumption and its habit, and leaves Theta as it is.
@#ifdef SOE
welfare;
    utility = xi_beta*((sigma != 1)*(c - phi_c*c(-1)/a(-1))^(1-sigma)/(1 - sigma + (sigma == 1))
        + (sigma == 1)*log(c - phi_c*c(-1)/a(-1)) - eta*xi_h*Theta*h^(1+psi)/(1+psi));
    discount = beta/a^(sigma-1);
    consumption = c;
end;
@#endif

// The observables of Appendix A, which are demeaned and in percent a quarter. The estimation of the
// rule alone drops the nominal rate and depreciation (section 3).
varobs
    output_growth consumption_growth investment_growth trade_balance hours_growth
    core_inflation volatile_inflation transport_inflation spread real_exchange_rate
    foreign_growth world_rate foreign_inflation import_inflation
@#if COUNTRY == "CHL"
    commodity_growth commodity_inflation
@#endif
@#if ESTIMATE == "ALL" && COUNTRY == "SGP"
    depreciation
@#elseif ESTIMATE == "ALL"
    nominal_rate
@#endif
;

// Each measurement error has a tenth of its series' variance. The domestic series' standard
// deviations are the data column of Table 4. The paper prints none for the other series, so THOSE
// ARE STAND-INS: the model's own. soe's --measurement-error-share 0.1 takes all from the data.
shocks;
@#if COUNTRY == "SGP"
    var output_growth       = 0.1*1.73^2;
    var consumption_growth  = 0.1*2.08^2;
    var investment_growth   = 0.1*4.65^2;
    var trade_balance       = 0.1*6.92^2;
    var hours_growth        = 0.1*0.79^2;
    var core_inflation      = 0.1*0.43^2;
    var volatile_inflation  = 0.1*1.37^2;
    var transport_inflation = 0.1*1.92^2;
    var spread              = 0.1*0.25^2;
    var real_exchange_rate  = 0.1*6.41^2;
    @#if ESTIMATE == "ALL"
    var depreciation        = 0.1*1.12^2;
    @#endif
    var foreign_growth      = 0.1*0.53^2;
    var world_rate          = 0.1*0.38^2;
    var foreign_inflation   = 0.1*1.76^2;
    var import_inflation    = 0.1*2.13^2;
@#else
    var output_growth       = 0.1*1.01^2;
    var consumption_growth  = 0.1*1.01^2;
    var investment_growth   = 0.1*3.75^2;
    var trade_balance       = 0.1*5.41^2;
    var hours_growth        = 0.1*0.84^2;
    var core_inflation      = 0.1*0.53^2;
    var volatile_inflation  = 0.1*2.12^2;
    var transport_inflation = 0.1*3.44^2;
    var spread              = 0.1*0.19^2;
    var real_exchange_rate  = 0.1*7.71^2;
    @#if ESTIMATE == "ALL"
    var nominal_rate        = 0.1*0.48^2;
    @#endif
    var foreign_growth      = 0.1*0.44^2;
    var world_rate          = 0.1*0.36^2;
    var foreign_inflation   = 0.1*2.26^2;
    var import_inflation    = 0.1*2.66^2;
    var commodity_growth    = 0.1*3.25^2;
    var commodity_inflation = 0.1*10.65^2;
@#endif
end;

// The priors of Tables A.3, A.4, A.7 and A.8. The paper prints none for the counterfactual rules,
// so this file gives them the priors of Singapore's exchange-rate rule.
estimated_params;
@#if COUNTRY == "CHL" && RULE != "ERR"
    alpha_pi,     normal_pdf,    1.70, 0.10;
    rho,          beta_pdf,      0.75, 0.05;
@#else
    alpha_pi,     normal_pdf,    1.50, 0.25;
    rho,          beta_pdf,      0.50, 0.15;
@#endif
    alpha_y,      normal_pdf,    0.15, 0.05;
    sigma_m,      inv_gamma_pdf, 0.50, inf;
@#if ESTIMATE == "ALL"
    psi,          gamma_pdf,     1.50, 0.50;
    varrho_C,     gamma_pdf,     0.90, 0.25;
    varrho_I,     gamma_pdf,     0.90, 0.25;
    phi_c,        beta_pdf,      0.75, 0.10;
    phi_b,        inv_gamma_pdf, 1.00, inf;
    phi_k,        gamma_pdf,     5.00, 1.50;
    @#for J in ["H", "F", "Hstar"]
    theta_@{J},   beta_pdf,      0.75, 0.07;
    zeta_@{J},    beta_pdf,      0.50, 0.20;
    @#endfor
    Gamma,        beta_pdf,      0.50, 0.20;
    epsilon_star, inv_gamma_pdf, 0.20, 0.05;
    @#for S in PERSISTENT + ["Hstar"]
        @#if S in ["z", "zstar", "zCo"]
    rho_@{S},     beta_pdf,      0.85, 0.07;
        @#elseif S in ["i", "S", "U"]
    rho_@{S},     beta_pdf,      0.75, 0.07;
        @#else
    rho_@{S},     beta_pdf,      0.50, 0.20;
        @#endif
    sigma_@{S},   inv_gamma_pdf, 0.50, inf;
    @#endfor
@#endif
end;

estimated_params_init(use_calibration);
end;

stoch_simul(order=1, irf=20) output consumption investment trade_balance inflation nominal_rate
    depreciation real_exchange_rate;

// The paper keeps 100,000 draws after a burn-in of 50,000.
@#ifdef DATA
estimation(datafile='@{DATA}', order=1, mh_replic=150000, mh_drop=0.3333, mh_nblocks=1);
@#endif
