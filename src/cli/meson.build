command_sources = files(
  'arguments.c',
  'console.c',
  'export.c',
  'facts.c',
  'inspect.c',
  'main.c',
  'preset.c',
  'process.c',
  'simulate.c',
  'sweep.c',
  'tables.c',
  'transmit.c',
)
