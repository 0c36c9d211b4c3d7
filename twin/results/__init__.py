"""What every result can do, and its JSON, plan files and saving."""
