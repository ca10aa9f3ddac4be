model: model.pgas
data: {file: data.csv, unit: id}
chains: 1
warmup: 200
iterations: 20
sweep: {method: [auto, pmmh]}
