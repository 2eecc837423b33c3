"""Run each as `python -m benchmarks.NAME CORPUS`. Each states its targets."""
