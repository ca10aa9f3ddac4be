# Section 7.2: 150 random systems, by method and lookahead.
model: {name: linear-gaussian, Q: 0.1, R: 0.1}
data:
  simulate: {steps: 200, seed: 1}
reference: exact
interweave: false
particles: 5
chains: 1
warmup: 1000
iterations: 9000
sweep:
  - {model.order: 2, model.outputs: 1, lookahead: [1, 2, 3, adaptive], method: [pgas, pgbs], model.seed: 1..50}
  - {model.order: 5, model.outputs: 2, lookahead: [1, 5, 10, adaptive], method: [pgas, pgbs], model.seed: 1..50}
  - {model.order: 20, model.outputs: 4, lookahead: [1, 5, 10, adaptive], method: [pgas, pgbs], model.seed: 1..50}
