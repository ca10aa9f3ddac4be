# A two-regime switching model, with a discrete state.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with slump -0.5, boom 1, stay_slump 0.8, stay_boom 0.93, noise_sd 0.6.
model: models/switching.pgas
data: data/switching.csv
