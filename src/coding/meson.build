library_sources += files(
  'bcjr.c',
  'beliefs.c',
  'bit_chain.c',
  'constellation.c',
  'convolutional.c',
  'qpp.c',
  'sequence.c',
  'space_time.c',
  'turbo.c',
  'viterbi.c',
)
