# Times bssm on drivers or vans, with the same model and priors.
#   Rscript structural.R vans/data.csv
# Prints the lowest bulk ESS of a parameter per CPU second, the warm-up counted. Debian has all that bssm needs but ramcmc and diagis.
suppressMessages(library(bssm))
d <- read.csv(commandArgs(TRUE)[1])
set.seed(1)
scale <- function(sd) halfnormal(sd / 5, sd)
if (is.null(d$killed)) {
  model <- bsm_lg(d$y, sd_y = scale(0.3), sd_level = scale(0.1), sd_seasonal = scale(0.1), period = 12,
                  xreg = cbind(law = d$law, petrol = d$petrol), beta = normal(c(0, 0), 0, 1), a1 = c(7, rep(0, 11)), P1 = diag(c(9, rep(1, 11))))
  sample <- function() run_mcmc(model, iter = 15000, burnin = 2000, output_type = "summary", verbose = FALSE)
} else {
  model <- bsm_ng(d$killed, distribution = "poisson", sd_level = scale(0.1), sd_seasonal = scale(0.1), period = 12,
                  xreg = cbind(law = d$law), beta = normal(0, 0, 1), a1 = c(2, rep(0, 11)), P1 = diag(c(4, rep(1, 11))))
  sample <- function() run_mcmc(model, iter = 6000, burnin = 1000, particles = 10, mcmc_type = "da", output_type = "summary", verbose = FALSE)
}
seconds <- sum(system.time(fit <- sample())[1:2])
draws <- fit$theta[rep(seq_along(fit$counts), fit$counts), ]
message(paste(colnames(draws), signif(colMeans(draws), 3), collapse = ", "), "; ", round(seconds), " CPU s")
cat(min(apply(draws, 2, posterior::ess_bulk)) / seconds, "\n")
