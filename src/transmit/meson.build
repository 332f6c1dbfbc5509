library_sources += files(
  'probe.c',
  'transmitter.c',
)
