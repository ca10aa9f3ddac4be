model: model.pgas
data: {file: data.csv, decimal: point}
forecast: {horizon: 1}
method: filter
particles: 100000
iterations: 1
chains: 1
