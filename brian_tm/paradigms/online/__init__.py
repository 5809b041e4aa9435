"""Whole songs, whose contexts the network finds by itself. docs/online.md describes it."""
