"""Proofs that hold under the rules, whatever the limits of the model."""
