# Every key of skyfreq, at its default. A config file needs only the keys that it changes.
# Relative paths start at the working directory.

inputs: [data]           # folders or files, searched recursively; or addresses of archive volumes
kernels: [kernels]       # folders, kernels or meta-kernels; of those named one by one, the last wins
refused_kernels: []      # names or patterns, such as estrack_v*.bsp: neither used nor fetched
klobuchar: klobuchar     # folder of CGIM files; fetched ones land here
mirror: mirror           # what is fetched from addresses lands here
results: results         # never read as input
passes: passes.tsv       # optional sheet (tsv, csv or xlsx) of choices and remarks for single passes
fetch: true              # false: never touch the network
plots: true              # false: no PNG files and no HTML report
tdm: false               # true: a CCSDS Tracking Data Message beside each table
occultations: []         # scenario files; each is simulated into results/occultations/<name>/
doris: []                # RINEX DORIS files; each is reduced into results/doris/<name>/

# Which passes to take
mission: []              # codes such as MEX, VEX, ROS or CAS (docs/dsn.md has all); empty: all
from: null               # first day, as 2013-12-28 or 2013-362
to: null                 # last day

# Choices for all passes. The pass sheet takes each of these as a column.
mode: null               # gravity | occultation | corona; null: the volume's, else gravity
predict: spice           # spice | file | none
prediction_terms: full   # full | basic: without tides, the station's scaling and the planets' delay
observation_type: null   # for the label: commissioning | occultation | target_gravity |
                         #   global_gravity | phobos | solar_conjunction;
                         #   null: the volume's, else by the mode
target: null             # reference body of column 5: sun | venus | earth | mars | phobos | deimos |
                         #   steins | lutetia | 67p | mercury | jupiter | saturn | moon;
                         #   null: by mission, mode and date
one_way: false           # true: one-way, whatever the headers say
spacecraft_frequency_hz: null  # one-way, in any one band; null: estimated from the pass
uplink_table: X          # X | S: the band whose header is right where the two disagree on the uplink
uplink_file: null        # a third Level 1a file with the right uplink; it wins over uplink_table
swap_agc_channels: false # true: G1 belongs to D2, and G2 to D1
troposphere: auto        # auto (DSN cards, else hopfield) | cards | hopfield | saastamoinen | cfa
zenith_delay_m: 2.1      # the fixed zenith delay of cfa
ionosphere: auto         # auto (DSN cards, else klobuchar) | cards | klobuchar | none: for one band
dual_frequency: downlink # downlink | two_way: the legs whose plasma two bands correct
weather_smoothing_s: 900 # standard deviation of the window that smooths the zenith delay
carrier_to_noise_db_hz: null  # C/N0 of the highest band, for the thermal floor; null: unknown
loop_bandwidth_hz: 1     # one-sided: of the loop for open-loop samples, and for the thermal floor
open_loop_count_s: 1     # the count time of tables made from open-loop samples
input_count_s: null      # the count time of archived tables, where they do not show it
output_count_s: null     # longer counts, such as 10 or 60, formed from whole input counts
spin_rpm: null           # positive if anticlockwise as seen from the Earth; null: no spin
spin_period_s: null      # in place of spin_rpm, with the same sign
polarisation: right      # right | left: circular, of both legs; matters with spin only
spin_fit: false          # true: also fit and remove the sinusoid of an antenna off the spin axis
skip: false              # true: leave out
remarks: ""              # free text for the label and the log

# For the labels
producer:
  id: UNK
  name: UNK
  institution: UNK
data_set:
  id: null               # null: the volume's, else UNK
  name: null
  mission_phase: UNK

# Where missing files come from. Mirrors are tried in turn; kernels land in the first kernels folder.
servers:
  mex:
    - https://spiftp.esac.esa.int/data/SPICE/MARS-EXPRESS/kernels
    - https://naif.jpl.nasa.gov/pub/naif/MEX/kernels
  vex:
    - https://spiftp.esac.esa.int/data/SPICE/VENUS-EXPRESS/kernels
    - https://naif.jpl.nasa.gov/pub/naif/VEX/kernels
  ros:
    - https://spiftp.esac.esa.int/data/SPICE/ROSETTA/kernels
    - https://naif.jpl.nasa.gov/pub/naif/ROSETTA/kernels
  klobuchar:
    - https://www.aiub.unibe.ch/download/CODE
  timeout_s: 30          # the longest silence of a server
  retries: 3             # for each file and mirror, with growing pauses

# More spacecraft and stations, or changes to the built-in ones, by their code in pass names.
# docs/dsn.md has an example of each.
missions: {}
stations: {}

# More spellings of active-table keys, such as uplink_converter: ["{prefix}UplinkLO"].
# The quantities: uplink_offset, intermediate, uplink_converter, downlink_converter,
# ratio_numerator, ratio_denominator, coherent.
active_table_keys: {}

# Columns of predict files whose label is absent or unclear, by number or by name, such as
# elevation: {column: 9, unit: rad}. The quantities: time, uplink_doppler, downlink_doppler,
# light_time, one_way_light_time, elevation, azimuth, target_distance, impact_parameter,
# solar_impact_parameter.
predict_columns: {}
