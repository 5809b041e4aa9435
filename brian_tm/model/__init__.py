"""From equations and parameters to a Brian2 network, and the arrays that it runs on."""
