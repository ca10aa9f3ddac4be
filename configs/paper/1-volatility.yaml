# Section 3.3: how often PG and PGAS change each state of a stochastic volatility model.
# The last two cells show one sweep's particle genealogy.
model: ../models/volatility.pgas
fixed: {mu: 0, u: 0.95, sigma: 0.5}   # u = 0.95 is the paper's a = 0.9
data:
  simulate: {steps: 400, seed: 1}
interweave: false
chains: 1
warmup: 0
iterations: 1000
sweep:
  - method: [pg, pgas]
    particles: [5, 20, 100, 1000]
  - method: [pg, pgas]
    particles: 20
    data.simulate.steps: 50
    inspect: genealogy
