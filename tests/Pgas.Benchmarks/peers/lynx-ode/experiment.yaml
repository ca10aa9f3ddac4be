# The data is not ours to ship: see ../README.md.
model: model.pgas
data: data.csv
