"""What follows from a set of songs alone: its contexts, and which songs are copies."""
