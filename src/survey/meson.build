library_sources += files(
  'activity.c',
  'chirp.c',
  'draft.c',
  'excerpt.c',
  'extent.c',
  'focus.c',
  'period.c',
  'ridges.c',
  'scan.c',
  'source.c',
  'spectrogram.c',
  'survey.c',
)
