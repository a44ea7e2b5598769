"""From names on a command line to finished files: planning, workers, safe writes and the cluster."""
