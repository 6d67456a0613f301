# What a task uses in place of the choices in config.yaml, unless you name another.
fill:
  forecaster: kriging_net
  split: none  # the task hides values throughout the record
