"""What all searches share: bisection of a box, a clock, and the control of a run."""
