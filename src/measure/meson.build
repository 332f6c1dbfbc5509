library_sources += files(
  'aligner.c',
  'channel.c',
  'levels.c',
  'score.c',
)
