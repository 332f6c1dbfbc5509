library_sources += files(
  'geodesy.c',
  'geometry.c',
  'nmea.c',
  'track.c',
)
