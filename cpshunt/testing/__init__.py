"""Random yards, scenarios and plans for tests."""
