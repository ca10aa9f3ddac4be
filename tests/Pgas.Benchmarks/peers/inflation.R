# Times Stan (Debian's r-cran-rstan) on inflation.
#   Rscript inflation.R inflation.stan inflation/data.csv
# Prints the lowest bulk ESS of a parameter per CPU second, with the warm-up counted and the compilation not.
arguments <- commandArgs(TRUE)
y <- read.csv(arguments[2])$inflation
model <- rstan::stan_model(arguments[1], boost_lib = "/usr/include")
wanted <- c("trend_vol", "noise_vol")
seconds <- sum(system.time(fit <- rstan::sampling(model, list(T = length(y), y = y), chains = 2, iter = 3500, warmup = 1000,
                                                refresh = 0, seed = 1, pars = wanted))[1:2])
cat(min(apply(as.array(fit)[, , wanted], 3, posterior::ess_bulk)) / seconds, "\n")
