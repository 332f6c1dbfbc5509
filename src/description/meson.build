library_sources += files(
  'node.c',
  'sequences.c',
  'syntax.c',
)
