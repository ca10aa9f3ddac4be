# Stored in format 2. Every later release must open it; ../../expected has the finished tables.
# Data: the first years of the Nile's flow at Aswan (Cobb 1978; public domain).
model: local-level.pgas
data: nile.csv
particles: 8
chains: 1
warmup: 100
iterations: 150000
thin: 10000
holdout: 1
sweep:
  - method: [pgas, pgbs, pmmh, psaem]
  - {method: filter, fixed.level_sd: 40, fixed.noise_sd: 120, iterations: 10000}
