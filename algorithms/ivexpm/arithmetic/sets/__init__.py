"""Sets of matrices in doubles: by endpoints, by midpoint and radius, and with first-order terms."""
