# For `snakemake --software-deployment-method conda`. The library itself comes from this checkout.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      # pip runs in .snakemake/conda, two folders below the checkout.
      - --constraint ../../constraints.txt
      - --editable ../..
