cmocka = dependency('cmocka')

foreach name : ['coding', 'dsp', 'numbers', 'osdm', 'single_carrier', 'vectors']
  program = executable(
    'test_' + name,
    'unit/test_@0@.c'.format(name),
    dependencies: [internals_dependency, cmocka],
  )
  test(name, program, workdir: meson.project_source_root(), suite: 'unit', timeout: 300)
endforeach

api_test = executable(
  'test_api',
  'unit/test_api.c',
  include_directories: public_headers,
  link_with: libuwaproc,
  dependencies: [cmocka, dependency('sndfile')],
)
test('api', api_test, suite: 'unit')

# The system's own Python comes first, since that is where its packages are installed.
python = find_program('/usr/bin/python3', 'python3')
foreach name : [
  'detection',
  'gps',
  'random_trials',
  'receivers',
  'recordings',
  'results_files',
  'shared',
  'statistics',
  'transmit',
  'trial_files',
]
  test(
    name,
    python,
    args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', files('system/test_@0@.py'.format(name))],
    env: {'UWAPROC': uwaproc.full_path(), 'OPENBLAS_NUM_THREADS': '1'},
    depends: uwaproc,
    suite: 'system',
    timeout: 900,
  )
endforeach
