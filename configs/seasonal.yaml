# A monthly season and an intervention.
# yaml-language-server: $schema=experiment.schema.json
# Data: Harvey and Durbin (1986), from R's Seatbelts.
model: models/seasonal.pgas
data:
  file: data/seatbelts.csv
  compute: {log_drivers: log(drivers)}
