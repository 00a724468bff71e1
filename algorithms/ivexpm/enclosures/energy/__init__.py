"""A bound on exp(tA) at all times, from a Lyapunov function that depends on the parameters.

Each member decays in its own energy, such as Σ m v² + Σ k x² with its own masses and springs. That
is a Lyapunov function of Lur'e and Popov's form. docs/rigour.md has the proof, under "Energy".
"""
