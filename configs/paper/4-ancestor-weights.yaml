# Section 6.3: how the ancestor distribution settles as the lookahead grows, for the first of the
# random systems of order 5 and the first of order 20.
model: {name: linear-gaussian, Q: 0.1, R: 0.1, seed: 1}
data:
  simulate: {steps: 200, seed: 1}
method: pgas
interweave: false
particles: 5
lookahead: adaptive
inspect: ancestors
chains: 1
warmup: 0
iterations: 1000
sweep:
  - {model.order: 5, model.outputs: 2}
  - {model.order: 20, model.outputs: 4}
