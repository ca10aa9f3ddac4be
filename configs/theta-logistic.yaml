# Theta-logistic growth of a counted population.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with growth 0.35, capacity 500, theta 1.5, process_sd 0.08.
model: models/theta-logistic.pgas
data: data/theta-logistic.csv
