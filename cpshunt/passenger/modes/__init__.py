"""Other ways to use the one search: replanning, stages, slack, best effort and positions."""
