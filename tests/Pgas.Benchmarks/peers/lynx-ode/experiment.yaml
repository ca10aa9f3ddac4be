# The benchmark supplies the data: see ../README.md.
model: model.pgas
data: data.csv
