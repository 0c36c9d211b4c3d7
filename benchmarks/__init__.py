"""Speed, memory and quality, each beside a baseline of the same run. docs/benchmarks.md holds the figures."""
