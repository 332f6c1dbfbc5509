library_sources += files(
  'error.c',
  'files.c',
  'pool.c',
  'staged_file.c',
  'text.c',
  'utc.c',
  'warnings.c',
  'workers.c',
)
