// The sizes are integrated out by a Kalman filter. The growth rates are centred, since each chick's weights say much about its own.
data {
  int N;
  int chicks;
  int chick[N];
  vector[N] day;
  vector[N] y;
}
parameters {
  real mean_growth;
  real<lower=0> growth_sd;
  real<lower=0> drift_sd;
  real<lower=0> noise_sd;
  vector[chicks] growth;
}
model {
  real drift = square(drift_sd);
  real noise = square(noise_sd);
  vector[N] predicted;
  vector[N] spread;
  real level;
  real doubt;
  for (t in 1:N) {
    real gain;
    if (t == 1 || chick[t] != chick[t - 1]) {
      level = 3.7;
      doubt = 0.25;
    } else {
      level += growth[chick[t]] * (day[t] - day[t - 1]);
      doubt += drift * (day[t] - day[t - 1]);
    }
    predicted[t] = level;
    spread[t] = doubt + noise;
    gain = doubt / spread[t];
    level += gain * (y[t] - level);
    doubt = gain * noise;
  }
  y ~ normal(predicted, sqrt(spread));
  growth ~ normal(mean_growth, growth_sd);
  mean_growth ~ normal(0, 0.2);
  [growth_sd, drift_sd, noise_sd] ~ normal(0, 0.1);
}
