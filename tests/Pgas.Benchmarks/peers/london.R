# Times pomp's particle filter on the model of london/model.pgas.
#   Rscript london.R FOLDER PARTICLES
# Prints the CPU seconds of one filter, without the compilation, and its log likelihood.
suppressMessages(library(pomp))
arguments <- commandArgs(TRUE)
reports <- read.csv(file.path(arguments[1], "cases.csv"))
step <- "
  double part = t - floor(t), day = part * 365.25, rate[2], fromS[2], fromE[2], fromI[2];
  int term = (day >= 7 && day <= 100) || (day >= 115 && day <= 199) || (day >= 252 && day <= 300) || (day >= 308 && day <= 356);
  double season = term ? 1 + amplitude * 0.2411 / 0.7589 : 1 - amplitude;
  double births = rpois(birthrate * ((1 - cohort) * dt + (fabs(part - 251.0 / 365) < dt / 2 ? cohort : 0)));
  rate[1] = mu;
  rate[0] = R0 * (gamma + mu) * season / pop * pow(I + iota, alpha) * rgammawn(noise, dt) / dt;
  reulermultinom(2, S, rate, dt, fromS);
  rate[0] = sigma;
  reulermultinom(2, E, rate, dt, fromE);
  rate[0] = gamma;
  reulermultinom(2, I, rate, dt, fromI);
  S += births - fromS[0] - fromS[1];
  E += fromS[0] - fromE[0] - fromE[1];
  I += fromE[0] - fromI[0] - fromI[1];
  C += fromI[0];"
density <- "
  double expected = rho * C;
  lik = dnorm(cases, expected, sqrt(expected * (1 - rho + psi * psi * expected)) + 1e-18, give_log);"
values <- c(mu = 0.02, alpha = 0.976, iota = 2.9, cohort = 0.557, sigma = 28.9, gamma = 30.4,
            R0 = 56.8, amplitude = 0.554, noise = 0.0878, rho = 0.488, psi = 0.116)
# A little over a day, so that rounding never gives a week an eighth step.
model <- pomp(reports, times = "time", t0 = 2 * reports$time[1] - reports$time[2], params = values, paramnames = names(values),
              statenames = c("S", "E", "I", "C"), accumvars = "C", rinit = Csnippet("S = 100720; E = 175; I = 174; C = 0;"),
              rprocess = euler(Csnippet(step), delta.t = 1.001 / 365.25), dmeasure = Csnippet(density),
              covar = covariate_table(read.csv(file.path(arguments[1], "covariates.csv")), times = "time"))
set.seed(1)
seconds <- sum(system.time(fit <- pfilter(model, Np = as.integer(arguments[2])))[1:2])
cat(seconds, logLik(fit), "\n")
