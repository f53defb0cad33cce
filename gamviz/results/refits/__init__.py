"""What takes fitting the model again: changed, on some of the rows, or without a variable."""
