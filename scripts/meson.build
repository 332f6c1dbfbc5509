# The system's own Python comes first, since that is where its packages are installed.
python = find_program('/usr/bin/python3', 'python3')

# One executable archive, which runs from any folder with nothing to put on Python's path.
custom_target(
  output: 'uwaproc-report',
  command: [python, '-m', 'zipapp', meson.current_source_dir() / 'report', '-p', python.full_path(), '-o', '@OUTPUT@'],
  depend_files: files(
    'report/__main__.py',
    'report/causes.py',
    'report/channel.py',
    'report/constellations.py',
    'report/contents.py',
    'report/drawing.py',
    'report/error_rates.py',
    'report/motion.py',
    'report/outputs.py',
    'report/page.py',
    'report/results.py',
    'report/sweeps.py',
  ),
  install: true,
  install_dir: get_option('bindir'),
  install_mode: 'rwxr-xr-x',
)

install_data('trial.schema.json', 'papers.ipynb', install_dir: get_option('datadir') / 'uwaproc')
install_data(
  'completion.bash',
  rename: 'uwaproc',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions',
)
install_symlink(
  'uwaproc-report',
  pointing_to: 'uwaproc',
  install_dir: get_option('datadir') / 'bash-completion' / 'completions',
)
