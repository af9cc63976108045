"""The parts of `scripts/bench`. docs/benchmarks.md describes the method."""
