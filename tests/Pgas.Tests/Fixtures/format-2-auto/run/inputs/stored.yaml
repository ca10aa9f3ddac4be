chains: 1
warmup: 200
iterations: 20
sweep:
  - {model: theta-logistic.pgas, data: theta-logistic.csv}
  - {model: switching.pgas, data: switching.csv}
  - {model: binomial-sir.pgas, data: binomial-sir.csv}
