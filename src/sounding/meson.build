library_sources += files(
  'from_blocks.c',
  'from_probes.c',
  'from_tone.c',
  'sounding.c',
  'time_variation.c',
)
