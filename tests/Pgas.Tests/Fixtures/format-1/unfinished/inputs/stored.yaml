# Stored in format 1. Every later release must resume it to the tables in ../../expected.
# Data: the first years of the Nile's flow at Aswan (Cobb 1978; public domain).
model: local-level.pgas
data: nile.csv
particles: 8
chains: 1
warmup: 100
iterations: 150000
thin: 10000
sweep:
  - method: [pgas, pgbs, pmmh, psaem]
  - {method: filter, fixed.level_sd: 40, fixed.noise_sd: 120, iterations: 10000}
