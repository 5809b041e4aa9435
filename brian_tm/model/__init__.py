"""From a preset and its equations to the blueprint of a program, and the arrays that it runs on."""
