$schema: https://json-schema.org/draft/2020-12/schema
description: The configuration of a run. config/README.md explains each key; config/config.yaml holds the defaults.
type: object
additionalProperties: false
required: [run, source, simulation, data_folder, files, shards, fit]
properties:
  run: {type: [string, integer], pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]*$"}
  source: {enum: [simulated, files]}
  simulation:
    type: object
    additionalProperties: false
    required: [objects]
    properties:
      objects: {type: integer, minimum: 1, maximum: 1000000}
      seed: {type: integer, minimum: 0}
      magnitude_limit: {type: number}
      outlier_fraction: {type: number, minimum: 0, maximum: 1}
  data_folder: {type: string}
  files:
    type: object
    additionalProperties: false
    required: [observations, orbits]
    properties:
      observations: {type: array, items: {type: string}}
      orbits: {type: array, items: {type: string}}
  shards:
    type: object
    additionalProperties: false
    required: [size, last_number]
    properties:
      size: {type: integer, minimum: 1}
      last_number: {type: integer, minimum: 1}
  fit:
    type: object
    additionalProperties: false
    required: [model, solve, switches]
    properties:
      model: {enum: [best, fpr]}
      solve: {type: array, uniqueItems: true, items: {enum: [a1, a2, a3]}}
      switches:
        type: object
        additionalProperties: false
        properties:
          moon: {type: boolean}
          asteroids: {type: boolean}
          relativity: {enum: [none, sun, eih]}
          oblateness: {type: boolean}
          deflection: {type: boolean}
          shared_systematics: {type: boolean}
          photocentre: {type: boolean}
          size_error: {type: boolean}
          stop: {enum: [sigma, paper]}
          rejection: {enum: [fresh, archive, none]}
          reject_chi2: {type: number, exclusiveMinimum: 0}
          recover_chi2: {type: number, exclusiveMinimum: 0}
          optical_reject_chi2: {type: number, exclusiveMinimum: 0}
          max_steps: {type: integer, minimum: 1}
