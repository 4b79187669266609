# The real Gaia FPR arcs of Lutetia, Icarus and Cuyo, started from JPL's orbits. Run with `make reference`.
run: reference
source: files

data_folder: ../shared/data
files:
  observations: [gaia/fpr_*.csv]
  orbits:
    - orbits/jpl_bright_2022.json
    - orbits/jpl_amors_2023.csv
    - orbits/jpl_apollos_2023.csv

shards:
  size: 1000
  last_number: 2000
