"""What the scripts share: their command line, style, measures, and the paper's claims."""
