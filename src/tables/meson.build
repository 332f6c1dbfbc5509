library_sources += files(
  'design_tables.c',
  'grid.c',
  'packet_tables.c',
  'paper_tables.c',
  'total_tables.c',
)
