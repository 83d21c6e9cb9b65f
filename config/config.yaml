# This is every key of skyfreq, at its default. A config file needs only the keys that it changes.
# Relative paths start at the working directory.

# ---- The season ----

# These folders or files hold the inputs (docs/season.md#start-your-own), and are searched
# recursively. An entry may also be the address of an archive volume (docs/esa.md#archive-volumes).
inputs: [data]

# These are folders, kernels (docs/kernels.md) or meta-kernels. Of the kernels that are named one by
# one, the last wins. Fetched kernels land in the first folder.
kernels: [kernels]

# These kernels are neither used nor fetched for a pass, even if built in or named under kernels.
# Give file names without a folder, or patterns such as estrack_v*.bsp, in any letter case.
refused_kernels: []

# This folder holds Klobuchar (CGIM) files, and fetched ones land here. Those among the inputs count
# too.
klobuchar: klobuchar

# What is fetched from the addresses among the inputs lands in this folder.
mirror: mirror

# The products go into this folder. It is never read as input.
results: results

# This sheet (tsv, csv or xlsx) holds choices and remarks for single passes. The default may be
# absent, or have another ending (docs/config.md#the-pass-sheet).
passes: passes.tsv

# Missing kernels, Klobuchar files and volumes are fetched (docs/kernels.md#fetching). If false,
# skyfreq never touches the network.
fetch: true

# If false, there are no PNG files and no HTML report.
plots: true

# Passes in occultation mode at Mars and Venus get Level 4 profiles (docs/profiles.md).
profiles: true

# If true, a CCSDS Tracking Data Message (docs/products.md#tdms) lies beside each table.
tdm: false

# Each of these scenario files is simulated and kept up to date (docs/planning.md) in
# results/occultations/<name>/.
occultations: []

# Each of these RINEX DORIS files is reduced and kept up to date (docs/doris.md) in
# results/doris/<name>/.
doris: []

# Only the passes of these missions are taken. Give MEX, VEX, ROS or other missions' codes
# (docs/dsn.md#missions-and-stations), such as CAS or SC61. (Unless set: all.)
mission: []

# Passes that start before this day are left out. Write it as 2013-12-28 or 2013-362. (Unless set:
# no limit.)
from: null

# Passes that start after this day are left out. (Unless set: no limit.)
to: null

# An export (docs/export.md#a-formal-delivery) includes these PDS3 catalogue files, such as the
# mission's MISSION.CAT.
catalogue_files: []

# ---- Each pass (the pass sheet takes these keys as columns) ----

# The mode (docs/concepts.md#residuals-and-modes) says whether plasma is removed or kept, and which
# distance the table holds. Choose gravity, occultation or corona. (Unless set: the volume's
# (docs/esa.md#what-a-volume-decides), else gravity.)
mode: null

# The prediction comes from this source. Choose spice, file or none.
predict: spice

# basic leaves out tides, the station's scaling and the planets' Shapiro delay
# (docs/physics.md#the-full-terms). Only predict: spice and skyfreq predict obey this. Choose full
# or basic.
prediction_terms: full

# The label states this type. phobos makes distance_km the distance from Phobos. Choose
# commissioning, occultation, target_gravity, global_gravity, phobos or solar_conjunction. (Unless
# set: the volume's, else by the mode.)
observation_type: null

# distance_km refers to this body. Choose sun, mercury, venus, earth, moon, mars, phobos, deimos,
# jupiter, saturn, steins, lutetia or 67p. (Unless set: by mission, mode and date.)
target: null

# If true, the link is one-way, whatever the headers say.
one_way: false

# The spacecraft sends this frequency on a one-way link. Give any one band; the others are scaled to
# it by the mission's ratios (docs/dsn.md#transponder-ratios). A band with an oscillator of its own
# (docs/physics.md#two-bands) is estimated all the same. The estimate makes the mean residual zero,
# over a band's unmarked rows outside any atmosphere. (Unless set: estimated.)
spacecraft_frequency_hz: null

# Where the headers of two bands disagree on the uplink, this band's is right. Choose X or S.
uplink_table: X

# This third Level 1a file has the right uplink. It wins over uplink_table.
uplink_file: null

# If true, the AGC file G1 belongs to the Doppler channel D2, and G2 to D1, as one erratum of the
# archive has it.
swap_agc_channels: false

# This model gives the delay in the troposphere (docs/physics.md#troposphere). auto takes DSN cards
# (docs/dsn.md#calibration-cards) where they serve, else hopfield. Choose auto, cards, hopfield,
# saastamoinen or cfa.
troposphere: auto

# The model cfa takes this fixed zenith delay. The range is 0 to 4.
zenith_delay_m: 2.1

# This model serves where no second band measures the plasma. auto takes DSN cards
# (docs/dsn.md#calibration-cards) where they cover the pass, else klobuchar. Choose auto, cards,
# klobuchar or none.
ionosphere: auto

# two_way scales the plasma that two bands measure to both legs (docs/physics.md#two-bands). Choose
# downlink or two_way.
dual_frequency: downlink

# The window that smooths the zenith delay has this standard deviation. The range is 60 to 86400.
weather_smoothing_s: 900

# The grade sets what noise and bias are normal (docs/quality.md#grades-of-link). Choose auto,
# deep_space, small_dish or crystal.
link_grade: auto

# This C/N0 of the pass's highest band gives the thermal floor (docs/physics.md#stability). The
# range is 0 to 120. (Unless set: unknown.)
carrier_to_noise_db_hz: null

# The carrier loop has this one-sided bandwidth, both for the thermal floor and for open-loop
# samples (docs/dsn.md#open-loop). The range is 0.001 to 10000.
loop_bandwidth_hz: 1

# Tables made from open-loop samples have this count time. The range is 0.01 to 600.
open_loop_count_s: 1

# Archived tables have this count time, where they do not show it
# (docs/esa.md#archived-level-2-tables). The range is 0.01 to 3600. (Unless set: from the table.)
input_count_s: null

# The tables get these longer counts (docs/products.md#longer-counts), such as 10 or 60 s. The value
# must be a multiple of the input count. The range is 0.01 to 3600. (Unless set: as the input.)
output_count_s: null

# The spacecraft spins (docs/physics.md#spin) by so many turns a minute. The rate is positive if
# anticlockwise as seen from the Earth. The range is -120 to 120. (Unless set: no spin.)
spin_rpm: null

# This period may stand in place of spin_rpm, with the same sign. The range is -1000000 to 1000000.
spin_period_s: null

# Both legs have this circular polarisation. It matters only with spin. Choose right or left.
polarisation: right

# If true, the sinusoid of an antenna off the spin axis is fitted and removed too.
spin_fit: false

# The baseline (docs/profiles.md#the-baseline) of an occultation is fitted to so long a span. The
# range is 20 to 7200.
baseline_span_s: 300

# The baseline is a polynomial of this degree. The range is 0 to 4.
baseline_degree: 1

# The baseline lies where the ray is above this altitude, and the ionosphere ends there. The range
# is 150 to 1000. (Unless set: 350 at Mars, 500 at Venus.)
baseline_above_km: null

# The atmosphere's profile starts at this altitude, where its temperature is assumed. The range is
# 10 to 130. (Unless set: 45 at Mars, 100 at Venus.)
top_altitude_km: null

# This is the middle one of the three temperatures at that top. The range is 60 to 400. (Unless set:
# 165 at Mars, 200 at Venus.)
top_middle_k: null

# This is the lowest of those temperatures. The range is 20 to 400. (Unless set: 35 less at Mars, 30
# at Venus.)
top_low_k: null

# This is the highest of those temperatures. The range is 60 to 500. (Unless set: 35 more at Mars,
# 30 at Venus.)
top_high_k: null

# If true, the pass is left out. Its products stay.
skip: false

# This free text goes into the label and the log.
remarks: ""

# ---- Keys with keys of their own ----

# The labels name this producer. Its keys are id, name and institution.
producer:
  id: UNK
  name: UNK
  institution: UNK

# The labels name this data set. Unless they are set, its id and name are the volume's
# (docs/esa.md#what-a-volume-decides). Its keys are id, name and mission_phase.
data_set:
  id: null
  name: null
  mission_phase: UNK

# An export (docs/export.md#a-formal-delivery) states these. The id has at most 12 capitals, digits
# and underscores. facility and address are the producer's. Its keys are id, set_id, citation,
# facility, address, release and revision.
volume:
  id: UNK
  set_id: UNK
  citation: UNK
  facility: UNK
  address: UNK
  release: 1
  revision: 0

# Missing files come from these servers (docs/kernels.md#fetching), which are tried in turn.
# timeout_s is the longest wait for 8 KiB of data, and retries counts for each file and server. Its
# keys are mex, vex, ros, klobuchar, timeout_s and retries.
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
  timeout_s: 30
  retries: 3

# This adds spacecraft (docs/own_station.md#entries-in-the-config) or changes the built-in ones, by
# their code in pass names.
missions: {}

# This adds stations (docs/own_station.md#entries-in-the-config) or changes the built-in ones, by
# their code in pass names.
stations: {}

# This adds spellings of active-table keys (docs/esa.md#level-1a), such as uplink_converter:
# ["{prefix}UplinkLO"]. Its keys are uplink_offset, intermediate, uplink_converter,
# downlink_converter, ratio_numerator, ratio_denominator and coherent.
active_table_keys: {}

# This names the columns of predict files (docs/esa.md#predict-files) whose label is absent or
# unclear, by number or by name, as in elevation: {column: 9, unit: rad}. Its keys are time,
# uplink_doppler, downlink_doppler, light_time, elevation, azimuth, one_way_light_time,
# target_distance, impact_parameter and solar_impact_parameter.
predict_columns: {}
