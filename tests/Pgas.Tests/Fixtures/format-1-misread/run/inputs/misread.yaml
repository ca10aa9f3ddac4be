model: level.pgas
chains: 1
warmup: 10
iterations: 20
forecast: {horizon: 2, draws: 5, particles: 20}
sweep:
  data: [id-before-date.csv, total-row.csv, fiscal-years.csv, years-out-of-order.csv]
