"""Whole songs: the network listens to their contexts, practises, and sings by itself."""
