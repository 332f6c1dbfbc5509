library_sources += files(
  'conditioner.c',
  'front_end.c',
  'gain_control.c',
  'health.c',
  'notch.c',
  'pages.c',
  'spectrum.c',
  'stream.c',
  'whitener.c',
)
