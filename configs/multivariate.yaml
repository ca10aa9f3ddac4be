# Two series whose levels and noises are correlated.
# yaml-language-server: $schema=experiment.schema.json
# Data: Harvey and Durbin (1986), from R's Seatbelts.
model: models/multivariate.pgas
data:
  file: data/seatbelts.csv
  compute: {log_front: log(front), log_rear: log(rear)}
  columns: {y: [log_front, log_rear]}
