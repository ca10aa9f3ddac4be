model: model.pgas
data: {file: data.csv, decimal: point}
iterations: 20000
