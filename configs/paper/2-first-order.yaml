# Section 7.1: autocorrelations of PG, PGAS and the ideal Gibbs sampler, over 50,000 iterations.
model: ../models/first-order.pgas
data:
  simulate: {steps: 100, seed: 1, parameters: {a: 0.8, q: 1, r: 0.5}}
init: {a: -0.8, q: 0.5, r: 1}
interweave: false
chains: 1
warmup: 10000
iterations: 40000
acf: {lags: 200, center: ideal-gibbs}
sweep:
  - data.simulate.steps: [100, 2000]
    method: [pg, pgas]
    particles: [5, 20, 100, 1000]
  - data.simulate.steps: [100, 2000]
    method: ideal-gibbs
