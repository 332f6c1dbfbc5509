cmocka = dependency('cmocka')
# The system's own Python comes first, since that is where its packages are installed.
python = find_program('/usr/bin/python3', 'python3')
# Tests are found by name, so that none can be left out.
find_tests = [
  python,
  '-c',
  'import pathlib, sys; print(*sorted(p.stem[5:] for p in pathlib.Path(sys.argv[1]).glob("test_*")))',
]

foreach name : run_command(find_tests, 'unit', check: true).stdout().split()
  program = executable(
    'test_' + name,
    'unit/test_@0@.c'.format(name),
    dependencies: [internals_dependency, cmocka],
  )
  test(name, program, workdir: meson.project_source_root(), suite: 'unit', timeout: 300)
endforeach

api_test = executable(
  'test_api',
  'api/test_api.c',
  include_directories: public_headers,
  link_with: libuwaproc,
  dependencies: [cmocka, dependency('sndfile')],
)
test('api', api_test, suite: 'unit')

foreach name : run_command(find_tests, 'system', check: true).stdout().split()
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

subdir('fuzz')
subdir('benchmark')
