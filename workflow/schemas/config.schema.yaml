# The one source of the config's keys, types and defaults. config/config.yaml explains them, and
# a test holds the two together. x-pass marks the keys that the pass sheet can set too.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
$defs:
  address: {type: string, pattern: "^https?://[^/\\s\\[\\]]+(/\\S*)?$"}
  code: {pattern: "^[A-Z][A-Z0-9]{1,7}$(?!\\n)"}
  words: {type: string, minLength: 1, maxLength: 60}
  vector: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
  predict_column:
    type: [string, integer, object]
    additionalProperties: false
    required: [column]
    properties:
      column: {type: [string, integer]}
      unit: {type: string}
properties:
  inputs: {type: array, items: {type: string}, default: [data]}
  kernels: {type: array, items: {type: string}, default: [kernels]}
  refused_kernels: {type: array, items: {type: string, pattern: "^[^/]+$"}, default: []}
  klobuchar: {type: string, default: klobuchar}
  mirror: {type: string, default: mirror}
  results: {type: string, pattern: "^[^{}]+$", default: results}
  passes: {type: string, default: passes.tsv}
  fetch: {type: boolean, default: true}
  plots: {type: boolean, default: true}
  tdm: {type: boolean, default: false}
  occultations: {type: array, items: {type: string}, default: []}
  doris: {type: array, items: {type: string}, default: []}

  mission: {type: array, items: {type: string}, default: []}
  from: {type: [string, "null"], format: date, default: null}
  to: {type: [string, "null"], format: date, default: null}

  mode: {enum: [gravity, occultation, corona], default: gravity, x-pass: true}
  predict: {enum: [spice, file, none], default: spice, x-pass: true}
  prediction_terms: {enum: [full, basic], default: full, x-pass: true}
  observation_type:
    enum:
      [commissioning, occultation, target_gravity, global_gravity, phobos, solar_conjunction, null]
    default: null
    x-pass: true
  target:
    enum: [sun, mercury, venus, earth, moon, mars, phobos, deimos, jupiter, saturn, steins, lutetia,
      67p, null]
    default: null
    x-pass: true
  one_way: {type: boolean, default: false, x-pass: true}
  spacecraft_frequency_hz: {type: [number, "null"], default: null, x-pass: true}
  uplink_table: {enum: [X, S], default: X, x-pass: true}
  uplink_file: {type: [string, "null"], default: null, x-pass: true}
  swap_agc_channels: {type: boolean, default: false, x-pass: true}
  troposphere: {enum: [auto, cards, hopfield, saastamoinen, cfa], default: auto, x-pass: true}
  zenith_delay_m: {type: number, minimum: 0, maximum: 4, default: 2.1, x-pass: true}
  ionosphere: {enum: [auto, cards, klobuchar, none], default: auto, x-pass: true}
  dual_frequency: {enum: [downlink, two_way], default: downlink, x-pass: true}
  weather_smoothing_s: {type: number, minimum: 60, maximum: 86400, default: 900, x-pass: true}
  carrier_to_noise_db_hz:
    {type: [number, "null"], minimum: 0, maximum: 120, default: null, x-pass: true}
  loop_bandwidth_hz: {type: number, minimum: 0.001, maximum: 10000, default: 1, x-pass: true}
  open_loop_count_s: {type: number, minimum: 0.01, maximum: 600, default: 1, x-pass: true}
  input_count_s: {type: [number, "null"], minimum: 0.01, maximum: 3600, default: null, x-pass: true}
  output_count_s: {type: [number, "null"], minimum: 0.01, maximum: 3600, default: null, x-pass: true}
  spin_rpm: {type: [number, "null"], minimum: -120, maximum: 120, default: null, x-pass: true}
  spin_period_s:
    {type: [number, "null"], minimum: -1000000, maximum: 1000000, default: null, x-pass: true}
  polarisation: {enum: [right, left], default: right, x-pass: true}
  spin_fit: {type: boolean, default: false, x-pass: true}
  skip: {type: boolean, default: false, x-pass: true}
  remarks: {type: string, maxLength: 2000, default: "", x-pass: true}

  producer:
    type: object
    additionalProperties: false
    properties:
      id: {type: string, default: UNK}
      name: {type: string, default: UNK}
      institution: {type: string, default: UNK}
  data_set:
    type: object
    additionalProperties: false
    properties:
      id: {type: string, default: UNK}
      name: {type: string, default: UNK}
      mission_phase: {type: string, default: UNK}

  servers:
    type: object
    additionalProperties: false
    properties:
      mex:
        type: array
        items: {$ref: "#/$defs/address"}
        default:
          - https://spiftp.esac.esa.int/data/SPICE/MARS-EXPRESS/kernels
          - https://naif.jpl.nasa.gov/pub/naif/MEX/kernels
      vex:
        type: array
        items: {$ref: "#/$defs/address"}
        default:
          - https://spiftp.esac.esa.int/data/SPICE/VENUS-EXPRESS/kernels
          - https://naif.jpl.nasa.gov/pub/naif/VEX/kernels
      ros:
        type: array
        items: {$ref: "#/$defs/address"}
        default:
          - https://spiftp.esac.esa.int/data/SPICE/ROSETTA/kernels
          - https://naif.jpl.nasa.gov/pub/naif/ROSETTA/kernels
      klobuchar:
        type: array
        items: {$ref: "#/$defs/address"}
        default:
          - https://www.aiub.unibe.ch/download/CODE
      timeout_s: {type: number, minimum: 0.1, maximum: 3600, default: 30}
      retries: {type: number, multipleOf: 1, minimum: 0, maximum: 10, default: 3}

  missions:
    type: object
    default: {}
    propertyNames: {$ref: "#/$defs/code"}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        name: {$ref: "#/$defs/words"}
        letter: {type: string, pattern: "^[A-Z]$", maxLength: 1}
        naif_id: {type: integer, minimum: -999999, maximum: -1}
        dsn_number: {type: integer, minimum: 1}
        ka_ratio: {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 1}}
        max_light_time_s: {type: number, minimum: 1, maximum: 100000}
        targets:
          type: array
          minItems: 1
          items:
            type: array
            minItems: 2
            maxItems: 2
            prefixItems: [{type: string, pattern: "^\\d{4}-\\d\\d-\\d\\d$"}, {type: string}]
        ifms_ids: {type: array, items: {$ref: "#/$defs/words"}}
        mission_id: {$ref: "#/$defs/words"}
        mission_name: {$ref: "#/$defs/words"}
        host_name: {$ref: "#/$defs/words"}
        host_id: {$ref: "#/$defs/words"}
        instrument_id: {$ref: "#/$defs/words"}
        instrument_name: {$ref: "#/$defs/words"}
  stations:
    type: object
    default: {}
    propertyNames: {$ref: "#/$defs/code"}
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        name: {$ref: "#/$defs/words"}
        number: {type: integer, minimum: 1, maximum: 99}
        naif_id: {type: integer, minimum: 1, maximum: 9999999}
        itrf_m: {$ref: "#/$defs/vector"}
        velocity_mm_yr: {$ref: "#/$defs/vector"}
        epoch_yr: {type: number, minimum: 1950, maximum: 2200}
        complex: {enum: [C10, C40, C60]}
        ifms_prefix: {type: string, pattern: "^[A-Z]{2}$", maxLength: 2}
  active_table_keys:
    type: object
    additionalProperties: false
    properties:
      uplink_offset: {type: array, items: {type: string}}
      intermediate: {type: array, items: {type: string}}
      uplink_converter: {type: array, items: {type: string}}
      downlink_converter: {type: array, items: {type: string}}
      ratio_numerator: {type: array, items: {type: string}}
      ratio_denominator: {type: array, items: {type: string}}
      coherent: {type: array, items: {type: string}}
  predict_columns:
    type: object
    additionalProperties: false
    properties:
      time: {$ref: "#/$defs/predict_column"}
      uplink_doppler: {$ref: "#/$defs/predict_column"}
      downlink_doppler: {$ref: "#/$defs/predict_column"}
      light_time: {$ref: "#/$defs/predict_column"}
      elevation: {$ref: "#/$defs/predict_column"}
      azimuth: {$ref: "#/$defs/predict_column"}
      one_way_light_time: {$ref: "#/$defs/predict_column"}
      target_distance: {$ref: "#/$defs/predict_column"}
      impact_parameter: {$ref: "#/$defs/predict_column"}
      solar_impact_parameter: {$ref: "#/$defs/predict_column"}
