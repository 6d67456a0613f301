"""Tasks, splits, the leak check and scoring."""
