# Differential equations, observed at uneven times.
# yaml-language-server: $schema=experiment.schema.json
# Data: the first subject of Boeckmann, Sheiner and Beal (1994), from R's Theoph.
model: models/ode.pgas
data:
  file: data/theophylline.csv
  time: hours
