# A panel at uneven times, with a parameter for each unit.
# yaml-language-server: $schema=experiment.schema.json
# Data: Crowder and Hand (1990), from R's ChickWeight.
model: models/panel.pgas
data:
  file: data/chicks.csv
  unit: chick
  time: day
  compute: {log_grams: log(grams)}
