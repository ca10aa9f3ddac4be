# An SEIR outbreak in three age groups with a contact matrix.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with transmission 0.045, reported 0.15, 0.25 and 0.5, overdispersion 20.
model: models/age-seir.pgas
data:
  file: data/age-seir.csv
  columns: {cases: [children, adults, old]}
