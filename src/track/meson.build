library_sources += files(
  'geodesy.c',
  'geometry.c',
  'log_format.c',
  'nmea.c',
  'track.c',
)
