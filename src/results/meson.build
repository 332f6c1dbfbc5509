library_sources += files(
  'arrays.c',
  'design.c',
  'hdf5_file.c',
  'json_file.c',
  'provenance.c',
  'reader.c',
  'sounding_group.c',
  'summary.c',
  'tables.c',
  'writer.c',
)
