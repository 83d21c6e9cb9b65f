# Venus Express, orbit 215: the worked example of VEX-VERA-UBW-TN-3040, section 6.3.1.
#     skyfreq occultation vex_orbit_215.yaml --out orbit_215
# Relative paths in a scenario start at its own folder.
planet: venus
start_jd_tdb: 2453972.467288789  # t_1, at the spacecraft. For UTC: `start: 2006-08-24T23:11:48.569`
duration_s: 1218
step_s: 1
station: NNO

orbit:  # at the start. Or: `spacecraft: VEX` and `kernels: [FILE, ...]`
  frame: planet_equator  # of J2000
  semi_major_axis_km: 39460.4909
  eccentricity: 0.8337
  inclination_deg: 90.0766
  ascending_node_deg: 106.7088
  argument_of_pericentre_deg: 103.4630
  true_anomaly_deg: 258.0953

atmosphere:
  model: venus  # or `refractivity: FILE`

# The document gives no figures for its layers. These are illustrative, of the size that VeRa saw
# on the day side.
ionosphere:
  chapman:  # or `electron_density: FILE`
    - {peak_density_per_m3: 3.0e11, peak_altitude_km: 145, scale_height_km: 6}
    - {peak_density_per_m3: 0.9e11, peak_altitude_km: 130, scale_height_km: 4}
    - {peak_density_per_m3: 0.5e11, peak_altitude_km: 180, scale_height_km: 25}
