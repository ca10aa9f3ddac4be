model: model.pgas
data: {file: data.csv, decimal: point}
iterations: 1000
warmup: 100
method: pgas
