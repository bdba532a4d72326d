"""The files of Robust Rail NL: schemaVersion 1 to 3, and the 1.x dialects of its solver and evaluator."""
