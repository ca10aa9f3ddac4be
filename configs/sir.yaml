# The paper's seasonal SIR model with proper priors, and a forecast.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with gamma 3, R0 10, alpha 0.16, F 0.03, rho 1.1, sigma 0.224.
model: models/seasonal-sir.pgas
data: data/sir.csv
holdout: 205
forecast: {horizon: 4, draws: 320, particles: 1000}
