library_sources += files(
  'channel.c',
  'levels.c',
  'score.c',
)
