"""The value and its gradient: the links, their adjoints, and the L-BFGS driver."""
