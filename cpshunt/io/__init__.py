"""Reading and writing that knows no railway: files, documents, keys and schemas, and tables."""
