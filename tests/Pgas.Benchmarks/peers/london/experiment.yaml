# The published estimates. The benchmark supplies the data: see ../README.md.
model: model.pgas
data: {file: cases.csv, inputs: covariates.csv}
fixed: {R0: 56.8, amplitude: 0.554, noise: 0.0878, rho: 0.488, psi: 0.116}
method: filter
particles: 2000
chains: 1
iterations: 10
