// The adaptive solver works on the logarithms, which are smoother, and to a tolerance far below the noise.
functions {
  real[] rates(real t, real[] z, real[] k, real[] reals, int[] integers) {
    return {k[1] - k[2] * exp(z[2]), k[4] * exp(z[1]) - k[3]};
  }
}
data {
  int N;
  real times[N - 1];
  vector[N] y[2];
}
parameters {
  real<lower=0> k[4];
  real start[2];
  real<lower=0> spread[2];
}
model {
  real z[N - 1, 2] = integrate_ode_rk45(rates, start, 0, times, k, rep_array(0.0, 0), rep_array(0, 0), 1e-4, 1e-4, 1000);
  for (i in 1:2) y[i] ~ normal(append_row(start[i], to_vector(z[, i])), spread[i]);
  k ~ normal({1, 0.05, 1, 0.05}, {0.5, 0.05, 0.5, 0.05});
  start ~ normal(log(10), 1);
  spread ~ lognormal(-1, 1);
}
