"""Our own files, in YAML or JSON: yards, scenarios and plans."""
