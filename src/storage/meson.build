library_sources += files(
  'growing_dataset.c',
  'h5.c',
)
