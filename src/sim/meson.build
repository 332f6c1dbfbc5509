library_sources += files(
  'ambient.c',
  'burst.c',
  'burst_tally.c',
  'export.c',
  'gps_log.c',
  'measured_channel.c',
  'mixer.c',
  'paths.c',
  'propagation.c',
  'random.c',
  'replay.c',
  'scenario.c',
  'scenario_trial.c',
  'simulate.c',
  'sweep.c',
  'tap_model.c',
  'tapped_channel.c',
  'timetable.c',
  'truth.c',
  'voyage.c',
)

scenario_files = files(
  'scenarios/buzzards-bay.json',
  'scenarios/makai-05.json',
  'scenarios/pool-osdm.json',
  'scenarios/suruga-bay.json',
  'scenarios/turbo-mimo-ofdm.json',
  'scenarios/unet-06.json',
  'scenarios/woods-hole.json',
)

channel_files = files(
  'channels/awgn.json',
  'channels/ebihara-bins.json',
  'channels/ebihara.json',
  'channels/rayleigh.json',
)
