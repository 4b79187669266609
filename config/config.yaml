# The defaults: a simulated survey. Another file needs only the keys that it changes; see README.md.
run: demo
source: simulated

simulation:
  objects: 2000
  seed: 1
  magnitude_limit: 20.7
  outlier_fraction: 0.01

data_folder: .
files:
  observations: []
  orbits: []

shards:
  size: 500
  last_number: 2000

fit:
  model: best
  solve: []
  switches: {}
