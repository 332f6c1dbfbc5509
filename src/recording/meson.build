library_sources += files(
  'hdf5.c',
  'hdf5_search.c',
  'recording.c',
  'sound.c',
  'stamp.c',
  'wav_chunks.c',
  'writer.c',
)
