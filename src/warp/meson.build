library_sources += files(
  'decisions.c',
  'kalman.c',
  'smoother.c',
)
