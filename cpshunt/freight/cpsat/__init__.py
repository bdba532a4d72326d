"""The CP-SAT model of a classification yard, in parts that searches and relaxations combine."""
