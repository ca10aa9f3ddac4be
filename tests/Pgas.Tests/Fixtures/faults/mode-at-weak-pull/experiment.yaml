model: model.pgas
data: {file: data.csv, time: time}
