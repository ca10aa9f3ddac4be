# Stored in format 3. Every later release must open it; ../../expected has the finished tables.
# Data: the first years of the Nile's flow at Aswan (Cobb 1978; public domain).
model: local-level.pgas
data: nile.csv
particles: 8
chains: 1
warmup: 100
iterations: 40000
thin: 4000
holdout: 1
sweep:
  - method: [auto, pgas, pmmh]
  - {method: filter, fixed.level_sd: 40, fixed.noise_sd: 120, iterations: 4000}
