// A small open economy whose interest rate meets its lower bound.
//
//     soe foresight lower_bound                                  the path, and when the bound binds
//     soe foresight lower_bound --vs lowest=-99 --plot trap.png  beside the path without a bound
//     soe irf lower_bound --bounds --size 7 --vs RULE=PEG        inflation targeting beside a peg
//
// Households suddenly want to save more. The central bank would like to cut its rate below zero and
// cannot, so the currency weakens too little, and output and prices fall further. Households have
// log utility and complete markets, the elasticity between home and foreign goods is one, and firms
// pay a quadratic cost to change prices, which is rebated. Foreign variables are constant.

// IT targets domestic inflation. Under PEG the rate equals the world rate and is never at the bound.
@#ifndef RULE
    @#define RULE = "IT"
@#endif

var
    C                 (long_name='Consumption')
    Y                 (long_name='Output and hours')
    S                 (long_name='Terms of trade')
    Z                 (long_name='Weight of the present in utility')
    Pi_H              (long_name='Gross domestic inflation')
    Pi                (long_name='Gross CPI inflation')
    wanted_rate       (long_name='Rate that the rule asks for, % a year')
    rate              (long_name='Policy rate, % a year')
    output            (long_name='Output, %')
    inflation         (long_name='Domestic inflation, % a year')
    real_depreciation (long_name='Real exchange rate, %');

varexo thrift (long_name='a wish to save, %');

parameters
    beta    (long_name='Discount factor')
    nu      (long_name='Share of imports in consumption')
    phi     (long_name='Inverse Frisch elasticity')
    slope   (long_name='Slope of inflation in marginal cost')
    phi_pi  (long_name='Response of the rate to domestic inflation')
    phi_y   (long_name='Response of the rate to output')
    rho     (long_name='Persistence of the wish to save')
    lowest  (long_name='Lower bound, % a year');

beta   = 0.995;
nu     = 0.3;
phi    = 1;
slope  = 0.02;
phi_pi = 1.5;
phi_y  = 0.5;
rho    = 0.8;
lowest = 0;

model;
    [name='Wish to save']
    log(Z) = rho*log(Z(-1)) - thrift/100;

    [name='Euler equation']
    Z/C = beta*exp(rate/400)*Z(+1)/(C(+1)*Pi(+1));

    [name='Risk sharing']
    C = Z*S^(1-nu);

    [name='Demand at home and abroad']
    Y = (1-nu)*S^nu*C + nu*S;

    [name='Price setting']
    Pi_H*(Pi_H - 1) = slope*(C*Y^phi*S^nu - 1)
        + beta*Z(+1)/Z*C/C(+1)*(S/S(+1))^nu*Y(+1)/Y*Pi_H(+1)*(Pi_H(+1) - 1);

    [name='Consumer prices']
    Pi = Pi_H*(S/S(-1))^nu;

@#if RULE == "IT"
    [name='Interest-rate rule']
    wanted_rate = -400*log(beta) + phi_pi*inflation + phi_y*output;

    [name='Lower bound']
    rate = max(lowest, wanted_rate);
@#elseif RULE == "PEG"
    [name='Fixed exchange rate']
    Pi_H*S/S(-1) = 1;

    wanted_rate = rate;
@#else
    @#error "RULE must be IT or PEG"
@#endif

    output = 100*log(Y);
    inflation = 400*log(Pi_H);
    real_depreciation = 100*(1-nu)*log(S);
end;

steady_state_model;
    C = 1; Y = 1; S = 1; Z = 1; Pi_H = 1; Pi = 1;
    wanted_rate = -400*log(beta);
    rate = wanted_rate;
    output = 0; inflation = 0; real_depreciation = 0;
end;

steady;

@#ifdef SOE
welfare;
    loss = inflation^2 + output^2;
end;
@#endif

shocks;
    var thrift;
    periods 1;
    values 7;
end;

// The block above is for soe foresight. This one is for responses, simulations, moments and losses.
shocks;
    var thrift;
    stderr 1;
end;

perfect_foresight_setup(periods=40);
perfect_foresight_solver;

rplot rate wanted_rate;
rplot output inflation real_depreciation;
