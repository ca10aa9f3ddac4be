model: local-level.pgas
data: nile.csv
chains: 1
sweep:
  - {method: auto, warmup: 200, iterations: 200, keep_paths: 4, evidence: true}
  - {method: if2, warmup: 40, iterations: 20}
