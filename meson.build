project(
  'uwaproc',
  'c',
  version: '0.1.0',
  license: 'GPL-3.0-or-later',
  meson_version: '>=0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  # Complex products need no rescue of infinities, and nothing reads errno after maths.
  cc.get_supported_arguments(
    '-fcx-limited-range',
    '-fno-math-errno',
    '-fopenmp-simd',
    '-Wshadow',
    '-Wvla',
    '-Wformat=2',
    '-Wmissing-prototypes',
    '-Wstrict-prototypes',
  ),
  language: 'c',
)

hdf5 = dependency('hdf5', 'hdf5-serial', language: 'c', include_type: 'system')
dependencies = [
  cc.find_library('m'),
  dependency('threads'),
  dependency('sndfile'),
  dependency('fftw3f'),
  dependency('lapacke'),
  dependency('gsl'),
  dependency('libcjson', include_type: 'system'),
  hdf5,
]

subdir('src')
uwaproc = executable(
  'uwaproc',
  command_sources,
  dependencies: internals_dependency,
  # OpenBLAS looks up thousands of its own symbols as it loads, which is quicker if it comes first.
  link_args: cc.get_supported_link_arguments('-Wl,--push-state,--no-as-needed,-lopenblas,--pop-state'),
  install: true,
)

import('pkgconfig').generate(
  name: 'uwaproc',
  description: 'Decodes recordings of underwater acoustic modems',
  # Only the shared library is installed, so its users need none of its dependencies' flags.
  libraries: ['-L${libdir}', '-luwaproc'],
)

subdir('scripts')
subdir('man')
if get_option('tests')
  subdir('tests')
endif
