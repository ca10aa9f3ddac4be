# A drifting level seen through noise: the flow of the Nile.
# yaml-language-server: $schema=experiment.schema.json
# Data: annual flow at Aswan, 1871-1970 (Cobb 1978; public domain).
model: models/local-level.pgas
data: data/nile.csv
chains: 4
warmup: 1000
seed: 1
