# A binomial SIR outbreak with under-reporting.
# yaml-language-server: $schema=experiment.schema.json
# Data: simulated from this model with R0 2.2, days_ill 4, reported_share 0.4.
model: models/binomial-sir.pgas
data: data/binomial-sir.csv
