library_sources += files(
  'coding_keys.c',
  'file_element.c',
  'layout.c',
  'packet_type.c',
  'presets.c',
  'replica.c',
  'trial.c',
)

preset_files = files(
  'presets/buzzards-bay.json',
  'presets/makai-05.json',
  'presets/pool-osdm.json',
  'presets/suruga-bay.json',
  'presets/turbo-mimo-ofdm.json',
  'presets/unet-06.json',
)
