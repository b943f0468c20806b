# Nothing leaves this machine.
telemetry:
  enabled: false

nux:
  enabled: false

# It has a quicker event log, and can terminate a dead run. A `storage` or `run_launcher` here takes that part's place.
instance_class:
  module: fsi_platform.resources.event_log
  class: WorkspaceInstance

# Runs take turns at the workspace, so a second one at a time would only wait.
concurrency:
  runs:
    max_concurrent_runs: 1

# Steps log as events. Capturing standard output as well would cost two processes a run.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

retention:
  sensor:
    purge_after_days:
      skipped: 7
