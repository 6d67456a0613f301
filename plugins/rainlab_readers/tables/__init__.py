"""The general reader of tables: text, then structure, then dates and numbers, then layout."""
