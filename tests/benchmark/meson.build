# Built by scripts/benchmark alone, which installs the peers.
foreach name : ['stages', 'transforms']
  executable(
    'benchmark_' + name,
    name + '.c',
    dependencies: internals_dependency,
    build_by_default: false,
  )
endforeach

peers = [
  dependency('soxr', required: false),
  dependency('itpp', required: false),
  cc.find_library('liquid', required: false),
  cc.find_library('fec', required: false),
]
has_peers = true
foreach peer : peers
  has_peers = has_peers and peer.found()
endforeach
if has_peers and add_languages('cpp', native: false, required: false)
  executable(
    'benchmark_resamplers',
    'resamplers.c',
    dependencies: [internals_dependency, peers[0], peers[2]],
    build_by_default: false,
  )
  executable(
    'benchmark_decoders',
    ['decoders.c', 'itpp_turbo.cpp'],
    dependencies: [internals_dependency, peers[1], peers[3]],
    build_by_default: false,
  )
endif
