# Times Stan (Debian's r-cran-rstan) on a folder's model.stan.
#   Rscript stan.R FOLDER DATA CACHE
# Prints the lowest bulk ESS of a parameter per CPU second, with the warm-up counted and the compilation not.
arguments <- commandArgs(TRUE)
name <- basename(arguments[1])
d <- read.csv(arguments[2])
code <- file.path(arguments[1], "model.stan")
compiled <- file.path(arguments[3], sprintf("%s-%s-%s.rds", name, packageVersion("rstan"), tools::md5sum(code)))
if (!file.exists(compiled)) saveRDS(rstan::stan_model(code, boost_lib = "/usr/include"), compiled)
model <- readRDS(compiled)

# A start near the mode and the best metric, as someone who knows the model would choose them.
settings <- switch(name,
  inflation = list(data = list(T = nrow(d), y = d$inflation), pars = c("trend_vol", "noise_vol"), iter = 6000),
  chicks = list(data = list(N = nrow(d), chicks = max(d$chick), chick = d$chick, day = d$day, y = log(d$grams)), iter = 11000),
  "lynx-ode" = list(data = list(N = nrow(d), times = d$year[-1] - d$year[1], y = t(log(d[c("hare", "lynx")]))), iter = 6000,
                    init = list(list(k = c(0.5, 0.03, 0.8, 0.03), start = log(c(30, 5)), spread = c(0.3, 0.3))),
                    control = list(metric = "dense_e")))
sample <- function(...) rstan::sampling(model, chains = 1, warmup = 1000, refresh = 0, seed = 1, ...)
seconds <- sum(system.time(fit <- do.call(sample, settings))[1:2])
draws <- as.matrix(fit)
draws <- draws[, colnames(draws) != "lp__"]
message(paste(head(paste(colnames(draws), signif(colMeans(draws), 3)), 8), collapse = ", "), "; ", round(seconds), " CPU s")
cat(min(apply(draws, 2, posterior::ess_bulk)) / seconds, "\n")
