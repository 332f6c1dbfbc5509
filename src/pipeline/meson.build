library_sources += files(
  'api.c',
  'block_rows.c',
  'doubts.c',
  'inputs.c',
  'ledger.c',
  'navigation.c',
  'no_packet.c',
  'options.c',
  'packet_job.c',
  'run.c',
  'selection.c',
)
