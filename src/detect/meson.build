library_sources += files(
  'bank.c',
  'detector.c',
  'energy.c',
  'occupancy.c',
  'replica.c',
  'segments.c',
  'signature.c',
  'windows.c',
)
