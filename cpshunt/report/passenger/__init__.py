"""The report of a passenger yard or station."""
