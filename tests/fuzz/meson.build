foreach name : ['csv', 'gpx', 'name', 'nmea', 'trial', 'wav_chunks']
  # Compiled in every build, for the compiler's and the linter's checks; only linking needs clang.
  target = static_library(name, 'fuzz_@0@.c'.format(name), dependencies: internals_dependency)
  if get_option('fuzz')
    executable(
      'fuzz_' + name,
      link_whole: target,
      dependencies: internals_dependency,
      link_args: '-fsanitize=fuzzer',
    )
  endif
endforeach
