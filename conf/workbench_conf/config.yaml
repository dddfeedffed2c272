# Later entries win, and the command line wins over all. The settings and the components' options come from their
# dataclasses, through Hydra's ConfigStore.
defaults:
  - workbench_settings
  - _self_
  - problem: null
  - direction: null
  - nearest_point: null
  - programme_solver: null
  - interpolation: null
  - line_search: null
  - penalty: null
  - method: newton
  - paper: null
  - sweep: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  output_subdir: null
  run:  # These two say the same as `out`.
    dir: ""
  sweep:
    dir: ""
    subdir: ""
  help:
    app_name: workbench run
    template: |
      Solve a problem, or with -m run a sweep.

      usage: workbench run [FILE ...] [KEY=VALUE ...] [FLAGS]

        workbench run problem=train
        workbench run my_system.yaml problem.parameters.P=1e-4 out=my_run
        workbench run paper=example_7_2
        workbench run -m problem=satellite method=steepest nearest_point=mdm,wolfe hydra/launcher=joblib

      == Choices (GROUP=NAME; `workbench list` describes them) ==

      $APP_CONFIG_GROUPS
      == Settings (KEY=VALUE, with dots for nesting) ==

      $CONFIG
      == Flags ==

        -m, --multirun        Run every combination of the values that commas separate.
        --cfg job             Print the settings instead of running.
        --config-dir FOLDER   Look for presets in this folder too.
        --hydra-help          Show Hydra's other flags.
