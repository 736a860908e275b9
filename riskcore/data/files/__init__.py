"""One reader for files as people save them: bytes, cells, a table, then its meaning."""
