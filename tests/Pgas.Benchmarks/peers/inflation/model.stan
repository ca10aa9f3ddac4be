// inflation as an expert would write it: the trend is integrated out, and the volatilities are not centred.
data {
  int T;
  vector[T] y;
}
parameters {
  real<lower=0> trend_vol;
  real<lower=0> noise_vol;
  vector[T] a;
  vector[T] b;
}
model {
  vector[T] g = trend_vol * a;
  vector[T] h = noise_vol * b;
  vector[T] predicted;
  vector[T] spread;
  real level = 2;
  real doubt = 25;
  g[1] = -1 + 2 * a[1];
  h[1] = 2 * b[1];
  g = exp(cumulative_sum(g));
  h = exp(cumulative_sum(h));
  for (t in 1:T) {
    real gain;
    if (t > 1) doubt += g[t];
    predicted[t] = level;
    spread[t] = doubt + h[t];
    gain = doubt / spread[t];
    level += gain * (y[t] - level);
    doubt = gain * h[t];
  }
  y ~ normal(predicted, sqrt(spread));
  a ~ std_normal();
  b ~ std_normal();
  trend_vol ~ normal(0, 0.3);
  noise_vol ~ normal(0, 0.3);
}
