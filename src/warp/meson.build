library_sources += files(
  'decisions.c',
  'smoother.c',
)
