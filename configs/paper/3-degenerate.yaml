# Section 7.2: a fourth-order system with noise on one state. Five runs each of PGAS and PGBS at a
# lookahead of 1, beside an untruncated forward filter and backward simulator.
model:
  name: linear-gaussian
  poles: [-0.65, -0.12, 0.22+0.10i, 0.22-0.10i]
  Q: 0.1
  R: 0.1
  seed: 1
data:
  simulate: {steps: 200, seed: 1}
reference: exact
interweave: false
particles: 5
lookahead: 1
chains: 5
warmup: 1000
iterations: 9000
sweep:
  - method: [pgas, pgbs]
  - {method: ffbs, particles: 10000, paths: 1000, chains: 1}
