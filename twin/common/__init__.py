"""What every other folder of `twin` may use: wording, and what a result holds."""
