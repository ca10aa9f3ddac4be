# Poisson counts with a covariate and a season.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with base 2.5, effect -0.4, season 0.3, persistence 0.7, drift_sd 0.15.
model: models/counts.pgas
data: data/counts.csv
