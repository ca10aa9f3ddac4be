model: model.pgas
data: {file: data.csv, decimal: point}
forecast: {horizon: 1}
holdout: 7
method: filter
