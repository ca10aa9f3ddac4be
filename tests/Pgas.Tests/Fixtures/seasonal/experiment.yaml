# Data: the log of drivers killed or badly hurt in Britain, 1969-1974 (Harvey and Durbin 1986), from R's Seatbelts.
# statsmodels.csv holds the predictions of UnobservedComponents(y, "llevel", seasonal=12) in statsmodels 0.13.5, with the same start.
model: model.pgas
data: data.csv
fixed: {level_sd: 0.02, season_sd: 0.005, noise_sd: 0.06}
forecast: {horizon: 12}
