lowdown = find_program('lowdown', required: false)
foreach page : lowdown.found() ? [
  'uwaproc-best.7',
  'uwaproc-campaigns.7',
  'uwaproc-design.7',
  'uwaproc-gps.5',
  'uwaproc-limits.7',
  'uwaproc-methods.7',
  'uwaproc-own-waveform.7',
  'uwaproc-performance.7',
  'uwaproc-recordings.5',
  'uwaproc-report.1',
  'uwaproc-reproduction.7',
  'uwaproc-results.5',
  'uwaproc-simulate.1',
  'uwaproc-sounding.7',
  'uwaproc-survey.1',
  'uwaproc-sweep.1',
  'uwaproc-trial.5',
  'uwaproc.1',
] : []
  custom_target(
    input: page + '.md',
    output: page,
    command: [find_program('../scripts/make-man-page'), lowdown, '@INPUT@'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[1],
  )
endforeach
