library_sources += files(
  'cursor.c',
  'error.c',
  'files.c',
  'pool.c',
  'staged_file.c',
  'text.c',
  'utc.c',
  'warnings.c',
  'workers.c',
)
