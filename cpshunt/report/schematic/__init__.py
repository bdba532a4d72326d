"""A yard drawn from its track graph: level tracks, joined by diagonals on a grid."""
