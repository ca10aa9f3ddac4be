# When did the Nile's level shift? From the repository's root:
#   dotnet build examples/Switching -c Release
#   pgas run examples/Switching/nile.yaml --plugin examples/Switching/bin/Release/net10.0/Switching.dll
model: {name: shifting-level, shift_sd: 250, start_mean: 1100, start_sd: 300}
data:
  file: ../../configs/data/nile.csv
  columns: {y: flow}
particles: 8
ancestor_move: forced
warmup: 500
iterations: 5000
