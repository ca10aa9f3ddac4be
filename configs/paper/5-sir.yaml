# Section 7.3: four years of weekly data to fit a seasonal SIR model, and month-ahead predictions for
# the next four. This is the paper's scheme; ../sir.yaml fits the same series with a better-mixing one, and proper priors.
model: ../models/sir.pgas
data:
  simulate:
    steps: 411
    seed: 1
    parameters: {gamma: 3, R0: 10, alpha: 0.16, F: 0.03, rho: 1.1, variance: 0.050176}
init: {gamma: 2.5, R0: 9, alpha: 0.2, F: 0.05, variance: 0.1, rho: 1}
method: pgas
interweave: false
particles: 10
parameter_update: metropolis
parameter_steps: 10
chains: 1
warmup: 10000
iterations: 40000
holdout: 205
forecast: {horizon: 4, particles: 2500}
