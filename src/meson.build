library_sources = []
foreach folder : [
  'acquire',
  'base',
  'cli',
  'coding',
  'description',
  'detect',
  'dsp',
  'front_end',
  'measure',
  'pipeline',
  'recording',
  'results',
  'scheme',
  'sim',
  'sounding',
  'storage',
  'survey',
  'tables',
  'track',
  'transmit',
  'trial',
  'warp',
]
  subdir(folder)
endforeach

configure_file(
  output: 'version.h',
  configuration: {'UWAPROC_VERSION': '"@0@"'.format(meson.project_version())},
)

presets = []
foreach table, inputs : {'PRESETS': preset_files, 'SCENARIOS': scenario_files, 'CHANNELS': channel_files}
  presets += custom_target(
    input: inputs,
    output: table.to_lower() + '_table.c',
    command: [find_program('../scripts/embed-presets'), table, '@INPUT@'],
    capture: true,
  )
endforeach

public_headers = include_directories('../include')
all_headers = [public_headers, include_directories('.')]

wide_kernels = []
if host_machine.cpu_family() == 'x86_64'
  foreach lanes, flags : {
    '8': ['-mavx2', '-mfma'],
    '16': ['-mfma', '-mavx512f', '-mavx512dq', '-mavx512vl', '-mavx512bw'],
  }
    wide_kernels += static_library(
      'kernels-' + lanes,
      'dsp/kernels/set.c',
      c_args: flags + ['-ffp-contract=fast', '-DWIDEST_LANES=' + lanes],
      include_directories: all_headers,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    )
  endforeach
endif

# The command and the tests reach inside the library; other programs get only uwaproc.h.
internals = static_library(
  'uwaproc-internals',
  library_sources,
  presets,
  link_whole: wide_kernels,
  include_directories: all_headers,
  dependencies: dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
internals_dependency = declare_dependency(
  link_with: internals,
  include_directories: all_headers,
  dependencies: dependencies,
)

libuwaproc = shared_library(
  'uwaproc',
  link_whole: internals,
  dependencies: dependencies,
  version: meson.project_version(),
  install: true,
)
install_headers('../include/uwaproc.h')
