# The defaults: a simulated survey. Another file needs only the keys that it changes; see README.md.
run: demo
source: simulated

simulation:
  objects: 2000
  seed: 1
  magnitude_limit: 20.7
  outlier_fraction: 0.01

objects: []

data_folder: .
files:
  observations: []
  orbits: []
  physical: []
  gaia_bulk: []
  debias_table: null

archives:
  gaia: {release: fpr, observations: none, orbits: false}
  jpl: {orbits: none, radar: false, horizons_jd: []}
  mpc: false
  hipparcos: false
  ssodnet: false
  debias_table:
    download: false
    sha256: 288132cefea7f1bdf0989782db1173948dd7dfef7da31910be90b16b73cfea6c
  connection:
    cache: resources/downloads
    timeout_s: 120
    retries: 6
    backoff_s: 2
    addresses: {}

correct:
  sigma_floor_mas: 100
  file_values: true

shards:
  size: 500
  last_number: 2000

fit:
  model: best
  solve: []
  switches: {}
