model: model.pgas
data: {file: data.csv, decimal: point}
method: filter
particles: 200
iterations: 500
