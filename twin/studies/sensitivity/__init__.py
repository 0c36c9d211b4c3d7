"""`twin sensitivity`: how the plan moves with the attitude to fuzzy inputs."""
