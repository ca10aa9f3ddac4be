model: rel.pgas
data: {simulate: {steps: 4, parameters: {rate: 1, sd: 1}}}
chains: 2
warmup: 50
iterations: 30
