// The nonlinear steady state (41) of the Galí-Monacelli replication. With Xi = 1 it is (26).

var Y C W_R S Q N R;
parameters beta sigma phi alpha eta gamma epsilon Xi wage_cost;

beta = 0.99; sigma = 1; phi = 3; alpha = 0.4; eta = 1; gamma = 1; epsilon = 6;
Xi = 1;

// 1 - tau, at the subsidy that section 5 states.
wage_cost = (epsilon-1)/epsilon/(1-alpha);

model;
    // P/P_H, which is S^alpha in the limit eta = 1.
    # unit_eta = (eta == 1);
    # price_ratio = (1 - alpha + alpha*S^(1-eta))^(1/(1 - eta + unit_eta))*S^(alpha*unit_eta);

    [name='41a Labour supply']
    Xi*C^sigma*N^phi = W_R;

    [name='41b Real exchange rate']
    Q = S/price_ratio;

    [name='41c Production']
    Y = N;

    [name='41d Price setting']
    1 = W_R*price_ratio*wage_cost*epsilon/(epsilon-1);

    [name='41e Risk sharing']
    C = Q^(1/sigma);

    [name='41f Goods market']
    Y = C*price_ratio^eta*(1 - alpha + alpha*S^(gamma-eta)*Q^(eta - 1/sigma));

    [name='23a Euler equation']
    beta*R = 1;
end;

initval;
    Y = 1; C = 1; W_R = 1; S = 1; Q = 1; N = 1; R = 1;
end;

steady;
