"""What suits a table's columns: terms, a family, and a first model. No elements are made here."""
