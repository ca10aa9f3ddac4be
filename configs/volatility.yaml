# Stochastic volatility of daily returns: the DAX.
# yaml-language-server: $schema=experiment.schema.json
# Data: 100 x daily log returns, 1991-1998, less their mean; from R's EuStockMarkets, provided by Erste Bank AG.
model: models/volatility.pgas
data: data/dax.csv
