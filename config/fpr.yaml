# The whole of Gaia's Focused Product Release, with the paper's model. Needs the network; 27 GB once unpacked.
run: fpr
source: archives

archives:
  gaia: {observations: bulk, orbits: true}
  jpl: {orbits: bulk}

shards:
  size: 2000
  last_number: 400000

fit:
  model: fpr
