"""Reading and writing that knows no railway.

`files` reads and writes bytes safely. `document` parses YAML and JSON, and `text` writes them. `node` takes
typed values from a document and collects its faults. `shape` declares the keys of a class once, for the
reader, the writer and the schema. `tables` reads CSV and workbooks, and `cells` makes their rows look like a
document.
"""
