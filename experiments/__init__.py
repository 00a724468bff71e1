"""The experiments of the five papers. `python -m experiments` reruns them and writes their page."""
